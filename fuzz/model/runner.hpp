// Makes each operation on a subject and on the model, and throws a Finding where they disagree.
//
//   runner.cpp      starting, dispatch, and the calls on a whole heap
//   requests.cpp    the calls that give or take a block
//   misuse.cpp      bad pointers, imitated headers and damage
//   inspection.cpp  what is demanded after every operation
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "fuzz/model/instance.hpp"
#include "fuzz/model/probe.hpp"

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

  Runner(const Subject &subject, const RegionSpec &region, Journal &journal, Thoroughness thoroughness = {},
         Witness *witness = nullptr);

  // An operation that the subject does not support is passed over.
  void apply(const Operation &operation);

  // Makes any inspection that is still due.
  void settle();

  // Puts back a region's bytes, of a subject that has a walk. Its live blocks get slots in address order.
  void restore(std::string_view image);

  // False once the subject has refused the region, or its checker a damaged heap.
  bool running() const { return running_; }

  const Instance &heap() const { return heap_; }
  const Model &model() const { return model_; }
  const std::vector<Walked> &walked() const { return walked_; }  // as of the last inspection
  Span usable() const { return usable_; }
  const Baseline &baseline() const { return baseline_; }
  std::optional<std::uint64_t> largest() const { return largest_; }
  std::uint64_t last_freed_size() const { return last_freed_.size; }

 private:
  struct Request {
    std::uint64_t size = 0;
    std::uint64_t alignment = 0;

    bool operator==(const Request &) const = default;
  };

  bool tells_all() const { return subject_.walk != nullptr && subject_.largest_request != nullptr; }
  void dispatch(const Operation &operation);
  void drain(Order order);
  void grow(std::uint64_t extra);
  void reset();

  Address allocate(const Operation &operation);
  void reallocate(const Operation &operation);
  void resize(const Operation &operation);
  void release(Address address);
  void fill(const Operation &operation);
  void admit(Address address, std::uint32_t slot, Request request, std::uint64_t least_footprint);
  void fill_fresh(Address address);
  void replace(Address from, Address to, Request request);
  void judge_null(Request request, bool follows_free);
  void judge_zero_realloc(Address old);
  bool fits_in_place(Address address, Request request) const;
  bool fits_with_neighbours(Address address, Request request) const;
  bool permits(const Operation &operation) const;

  void stray(const Operation &operation);
  void scribble(const Operation &operation);
  void imitate(const Operation &operation);
  void bad_grow(std::uint64_t length);
  void damage(const Operation &operation);
  void resume_after_damage();
  void adopt(const std::function<std::uint32_t(Address)> &slot_for);

  void expect_no_change();
  void demand_no_change(const char *call, const char *check = "$r || region[$0] == before");
  void demand_intact(Address address, const Block &block) const;
  void inspect();
  void take_walk();
  void inspect_walk();
  void inspect_counters();
  std::uint64_t widest_gap() const;
  std::uint64_t model_used() const { return model_.usable_total() + model_.blocks().size() * overhead_; }

  const Subject &subject_;
  Instance heap_;
  Thoroughness thoroughness_;
  Model model_;
  Baseline baseline_;
  Span usable_;
  bool running_ = false;
  bool damaged_ = false;
  bool inspected_ = false;  // walked_ and largest_ describe the heap as it is
  bool just_freed_ = false;
  Request last_freed_;
  std::vector<Walked> walked_;
  std::optional<std::uint64_t> largest_;
  std::uint64_t applied_ = 0;
  std::uint64_t serial_ = 0;
  std::uint64_t spent_ = 0;  // the footprints of all blocks so far, for a subject that never merges
  std::uint64_t overhead_ = 0;
  std::uint64_t peak_ = 0;
};

// Runs a whole scenario, and gives the first rule broken.
std::optional<Finding> run(const Subject &subject, const Scenario &scenario, Journal &journal);

// Inspecting after every step of a long scenario would take quadratic time.
Thoroughness thoroughness_for(const Scenario &scenario);

}  // namespace tagheap::fuzz
