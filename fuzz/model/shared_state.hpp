// The record of a run. Each operation is entered before it is made, and the auditor keeps the shared state in
// shared memory, so the sequence survives whatever happens to the process that ran it.
#pragma once

#include <atomic>
#include <bit>
#include <cstdint>
#include <optional>

#include "fuzz/model/call_class.hpp"
#include "fuzz/subject/subject.hpp"

namespace tagheap::fuzz {

// What has been learnt of a subject's design.
struct Capabilities {
  bool shows(Trait trait) const { return (traits & bit_of(trait)) != 0; }
  void note(Trait trait) { traits |= bit_of(trait); }
  static std::uint64_t size_class_of(const RegionSpec &region) { return std::bit_floor(region.length | 1); }

  // Of a trait that would excuse the subject. Gives whether it does.
  bool excuse(Trait trait) {
    ((demands.forbidden_traits & bit_of(trait)) == 0 ? traits : refused_traits) |= bit_of(trait);
    return shows(trait);
  }

  Demands demands;
  std::uint64_t traits;
  std::uint64_t refused_traits;  // that it shows, and that are no excuse
  std::uint64_t ceiling;  // no request past this is granted from the system's memory; zero where unknown
  std::uint64_t
      unprobed;  // the size classes of regions whose capacity cannot be measured without breaking a rule
  std::uint64_t least_region;
  bool are_detected;
  bool may_not_merge;    // or not split: feature detection did not see it do both
  bool has_plenty;       // it serves any modest request
  bool is_endless;       // its memory cannot be used up
  bool grows_unseen;     // its free bytes rise as it takes more from the C library
  bool skip_zero_probe;  // trying what realloc(p, 0) does breaks a rule
};

// What the auditor cannot see of a subject from outside its process.
struct SubjectFacts {
  bool has(Call call) const { return (calls & bit_of(call)) != 0; }
  Call form_of(Call call) const { return has(call) ? call : sized_form(call); }

  std::uint32_t calls;
  std::uint32_t promises;
  std::uint32_t alignment;
  bool own_memory;
  bool plain_malloc;
  bool has_lock;
  bool can_damage;  // it lets its checker be fuzzed
};

// The subject's counters, one for each basic block. All are offsets into its code.
struct Coverage {
  static constexpr std::uint64_t kMostBlocks = 1U << 20;

  std::uint64_t counters_at;
  std::uint64_t block_table_at;
  std::uint64_t block_count;
  std::uint32_t blocks[kMostBlocks];
  unsigned char has_run[kMostBlocks];
};

// Undefined behaviour that does no harm by itself.
struct Remark {
  std::uint64_t site;
  char text[184];
};

// All zero is an empty shared state, so its pages cost nothing until they are used. A 32-bit worker sees the
// same layout.
struct SharedState {
  static constexpr unsigned kDeepestStack = 24;
  static constexpr unsigned kMostRemarks = 16;
  static constexpr std::uint64_t kTinyRegion = 256;

  // Maps the shared state in a file descriptor, or a private one for -1. It lasts as long as the process.
  static SharedState &map(int descriptor = -1);

  void begin(const RegionSpec &spec) {
    region = spec;
    length = 0;
    edge_cases = edge_cases_met = 0;
    call_class = {OpKind::malloc, spec.length < kTinyRegion ? EdgeCase::tiny_region : EdgeCase::none, true};
  }
  void enter(const Operation &operation) {
    if (length < kLongestScenario) steps[length++] = operation;
  }
  bool is_known(Rule broken) const {
    const bool is_sought = sought_from != 0 && length >= sought_from && broken == sought && !probing;
    return !is_sought && known.has(broken, call_class);
  }

  void stop_probing(CallClass broken) {
    if (broken.edge_case == EdgeCase::zero_size) capabilities.skip_zero_probe = true;
    if (broken.edge_case != EdgeCase::zero_size) capabilities.unprobed |= Capabilities::size_class_of(region);
  }

  std::uint64_t work() const { return operations + scenarios - regions_accepted; }
  bool is_out_of_work() const { return work_limit != 0 && work() >= work_limit; }

  Scenario scenario() const { return {region, {steps, steps + length}}; }
  void load(const Scenario &loaded);
  void record(const Finding &found);
  std::optional<Finding> finding() const;

  // Set by the auditor.
  Known known;
  std::uint32_t sought_from;  // from this many operations on, `sought` is reported though it is known
  Rule sought;
  bool backs_off;
  alignas(8) std::uint64_t work_limit;  // a stage ends where work() reaches it; zero for none

  alignas(8) Backoff backoff;
  Capabilities capabilities;

  // Totals.
  alignas(8) std::uint64_t operations;
  std::uint64_t scenarios;
  std::uint64_t regions_accepted;
  std::uint64_t ordinary_requests;
  std::uint64_t requests_served;
  std::uint64_t largest_served;
  unsigned char has_called_stub[SIM_MOST_STUBS];
  std::uint32_t calls_with_lock;  // that changed the heap
  std::uint32_t calls_without_lock;
  std::uint64_t tried[kRules.size()];
  std::uint64_t remark_count;
  Remark remarks[kMostRemarks];

  // Where the run is.
  std::atomic<std::uint64_t> calls;  // odd while the subject has control
  std::uint64_t cursor;              // the next case of a stage that can be resumed
  std::uint64_t latest_block;        // as the subject gave it, before any rule was tried on it
  std::uint64_t latest_size;
  std::uint64_t site;  // of the undefined behaviour that was found
  std::uint64_t stack_depth;
  std::uint64_t stack[kDeepestStack];  // of a finding, innermost first, as offsets into the subject's code
  std::uint32_t edge_cases;            // of the latest operation
  std::uint32_t edge_cases_met;        // by the calls so far
  CallClass call_class;
  bool has_started;  // the worker reached main()
  bool probing;
  bool finished;  // the stage ran to its end, and not to its deadline

  SubjectFacts facts;
  bool gave_up;  // the stage could not do its job, and `detail` says why
  bool has_finding;
  Rule rule;
  char detail[512];

  alignas(8) Coverage coverage;
  RegionSpec region;
  std::uint32_t length;
  alignas(8) Operation steps[kLongestScenario];
};

static_assert(sizeof(Operation) == 24 && sizeof(RegionSpec) == 16 && sizeof(Remark) % 8 == 0);

}  // namespace tagheap::fuzz
