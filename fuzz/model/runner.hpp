// Makes each operation on a subject and on the model, and throws a Finding where they disagree.
//
//   runner.cpp      starting, dispatch, and the calls on a whole heap
//   requests.cpp    the calls that give or take a block
//   nulls.cpp       whether a NULL was justified
//   lost_memory.cpp whether what was freed can be had again
//   system.cpp      what happens around the subject: regions that change, memory that runs out, interrupts
//   misuse.cpp      bad pointers, imitated headers, overruns and damage
//   inspection.cpp  what is demanded after every operation
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "fuzz/model/counters.hpp"
#include "fuzz/model/instance.hpp"
#include "fuzz/model/probe.hpp"
#include "fuzz/model/sweep.hpp"

namespace tagheap::fuzz {

struct Thoroughness {
  std::uint64_t interval = 1;             // operations between inspections of the whole heap
  std::uint64_t watch_limit = 64 * kKiB;  // of a larger block, the front and the last page are watched
};

struct Walked {
  Address address;
  std::uint64_t size;
  bool live;
};

class Runner {
 public:
  static constexpr std::uint64_t kMostFilled = 70000;
  static constexpr std::uint64_t kMostOwn = 8 * kMiB;

  Runner(const Subject &subject, const RegionSpec &region, SharedState &shared,
         Thoroughness thoroughness = {}, CallObserver *observer = nullptr);

  // An operation that the subject does not support is passed over.
  void apply(const Operation &operation);

  // Ends the run: makes any inspection that is still due, and after a drain looks for lost memory.
  void settle();

  // Puts back a region's bytes, of a subject that has a walk. Its live blocks get slots in address order.
  void restore(std::string_view image);

  // False once the subject has refused the region, or its checker a damaged heap; and after an overrun.
  bool running() const { return running_; }

  const Instance &heap() const { return heap_; }
  const Model &model() const { return model_; }
  const std::vector<Walked> &walked() const { return walked_; }  // as of the last inspection
  Span usable() const { return usable_; }
  const Baseline &baseline() const { return baseline_; }
  std::optional<std::uint64_t> largest() const { return largest_; }
  std::uint64_t last_freed_size() const { return last_freed_.size; }
  std::uint64_t scale() const { return heap_.has_static_heap() ? baseline_.capacity : heap_.arena.length(); }

  // The system may grant such a size and then be unable to back it, which would say nothing of the allocator.
  bool is_vast(std::uint64_t size) const {
    return size > std::max(kMostOwn, heap_.own_memory ? 0 : heap_.arena.length()) && size <= heap_.ceiling();
  }

 private:
  bool tells_all() const {
    return subject_.walk != nullptr && subject_.largest_request != nullptr &&
           !subject_.has(SUBJECT_LARGEST_IS_LOWER_BOUND);
  }
  bool is_unbounded() const { return heap_.own_memory && baseline_.capacity == Baseline::kPlenty; }
  // A heap may set itself up at its first request, or merge only when one needs it.
  bool largest_is_current() const {
    return !subject_.has(SUBJECT_LARGEST_IS_LOWER_BOUND) ||
           (spent_ != 0 && !shows(Trait::counts_freed_blocks) && !shows(Trait::keeps_some_back));
  }
  bool shows(Trait trait) const { return heap_.shared.capabilities.shows(trait); }
  void note(Trait trait) const { heap_.shared.capabilities.note(trait); }
  bool merges() const {
    return !subject_.has(SUBJECT_NEVER_MERGES | SUBJECT_NEVER_FREES) &&
           !heap_.shared.capabilities.may_not_merge;
  }
  Operation within_max_request(Operation operation) const;
  bool permits(const Operation &operation) const;
  std::uint32_t edge_cases_of(const Operation &operation) const;
  void dispatch(const Operation &operation);
  void drain(Order order);
  void reset();

  static Request request_of(const Operation &operation);
  void judge_against_largest(std::uint64_t size, bool is_served) const;
  Address allocate(const Operation &operation);
  void reallocate(const Operation &operation);
  void resize(const Operation &operation);
  void release(Address address);
  void fill(const Operation &operation);
  void admit(Address address, std::uint32_t slot, Request request, std::uint64_t least_footprint);
  void demand_room(Address address, const Block &block, const Instance::Mention &named) const;
  void fill_fresh(Address address);
  void widen(Address address, std::uint64_t usable);
  void replace(Address from, const Block &old, Address to, Request request);
  void keep_after_failure(Address address, Block block, Request request);
  void judge_zero_realloc(Address old, Block block);

  void note_freed(Address address, const Block &block);
  void demand_no_loss();
  void demand_reuse(Request request);

  void note_served(Span block);
  void judge_null(Request request, bool follows_free);
  void demand_capacity();
  bool has_measured_break() const;
  std::uint64_t widest_gap() const;
  bool fits_in_place(Address address, Request request) const;
  bool fits_with_neighbours(Address address, Request request) const;

  void grow(std::uint64_t extra);
  void shrink(std::uint64_t less);
  void add_region(std::uint64_t size, std::uint64_t gap);
  void starve(std::uint64_t refusals);
  void intrude(std::uint64_t bytes);
  void arm_interrupt();

  void stray(const Operation &operation);
  void scribble(const Operation &operation);
  void imitate(const Operation &operation);
  void bad_grow(std::uint64_t length);
  void overrun(const Operation &operation);
  void damage(const Operation &operation);
  void resume_after_damage();
  void adopt(const std::function<std::uint32_t(Address)> &slot_for);

  void expect_no_change(bool may_fail = true);
  void look_before(Request request, bool has_block);
  void demand_no_change(const char *call, CheckKind check = CheckKind::region_kept_on_null);
  void demand_intact(Address address, const Block &block) const;
  void catch_up();  // an inspection, of any calls that have had none
  void inspect();
  void take_walk();
  subject_counters take_counters();
  void inspect_walk();
  void inspect_counters();
  std::uint64_t model_used() const { return model_.usable_total() + model_.blocks().size() * overhead_; }

  const Subject &subject_;
  Instance heap_;
  Thoroughness thoroughness_;
  Model model_;
  Counters counters_{heap_, model_};
  Baseline baseline_;
  Span usable_;
  bool running_ = false;
  bool damaged_ = false;
  bool is_drained_ = false;     // by the last operation
  bool is_remembered_ = false;  // the arena holds the region as it was before this call
  bool has_walk_ = false;       // walked_ is of the heap as it was before this call
  bool inspected_ = false;      // walked_ and largest_ describe the heap as it is
  bool just_freed_ = false;
  bool freed_was_resized_ = false;
  bool interrupted_ = false;            // the operation under way
  bool is_resized_ = false;             // the capacity is an estimate
  bool has_lost_track_ = false;         // of which memory is free, so that any NULL may be justified
  std::optional<Operation> interrupt_;  // for the next operation
  Request last_freed_;
  std::vector<Freed> freed_;  // and not known to be had again
  std::vector<Span>
      served_;  // stretches that its blocks have spanned, where the first capacity says too little
  std::vector<Walked> walked_;
  std::optional<std::uint64_t> largest_;
  std::size_t most_live_ = 0;
  std::uint64_t applied_ = 0;
  std::uint64_t inspected_at_ = 0;
  std::uint64_t serial_ = 0;
  std::uint64_t spent_ = 0;  // the footprints of all blocks so far, for a subject that never merges
  std::uint64_t overhead_ = 0;
  std::uint64_t peak_ = 0;
  std::uint64_t highest_peak_ = 0;  // if blocks that were live together inside a call count too
};

bool has_bad_alignment(const Operation &operation);
std::uint64_t bytes_requested(const Operation &operation);  // UINT64_MAX where a product overflows

// Runs a whole scenario, and gives the first rule broken.
std::optional<Finding> run(const Subject &subject, const Scenario &scenario, SharedState &shared);

// For a search. Inspecting the whole heap costs more than many calls do, and a finding is run again to place
// it.
inline constexpr Thoroughness kBrisk{16};

// Inspecting after every step of a long scenario would take quadratic time.
Thoroughness thoroughness_for(const Scenario &scenario);

}  // namespace tagheap::fuzz
