// The record of a run. Each operation is entered before it is made, and the auditor keeps the journal in
// shared memory, so the sequence survives whatever happens to the process that ran it.
#pragma once

#include <atomic>
#include <bitset>
#include <cstdint>
#include <optional>

#include "fuzz/model/rules.hpp"
#include "fuzz/support/operation.hpp"

namespace tagheap::fuzz {

// All zero is an empty journal, so its pages cost nothing until they are used.
struct Journal {
  // Maps the journal in a file descriptor, or a private one for -1. It lasts as long as the process.
  static Journal &map(int descriptor = -1);

  void begin(const RegionSpec &spec) {
    region = spec;
    length = 0;
  }
  void enter(const Operation &operation) {
    if (length < kLongestScenario) steps[length++] = operation;
  }
  void note(Trait trait) { traits.set(static_cast<unsigned>(trait)); }
  bool is_known(Rule broken) const { return known.test(static_cast<unsigned>(broken)); }

  Scenario scenario() const { return {region, {steps, steps + length}}; }
  void load(const Scenario &loaded);
  void record(const Finding &found);
  std::optional<Finding> finding() const;

  // Set by the auditor.
  std::bitset<kRules> known;  // already found: a scenario that breaks one is dropped, and the search goes on
  bool skip_probes;           // measuring the first capacity itself breaks a rule

  // Totals.
  std::uint64_t operations;
  std::uint64_t scenarios;
  std::uint64_t regions_accepted;
  std::uint64_t tried[kRules];
  std::bitset<kTraits> traits;

  // Where the run is.
  std::atomic<std::uint64_t> calls;  // odd while the subject has control
  std::uint64_t cursor;              // the next case of a stage that can be resumed
  bool probing;
  bool finished;  // the stage ran to its end, and not to its deadline

  std::uintptr_t latest_block;  // as the subject gave it, before any rule was tried on it
  std::uint64_t latest_size;
  char looking[96];  // of a narration: the call under way, where it is one that changes nothing

  unsigned promises;
  bool plain_malloc;
  bool has_usable_size;
  bool can_damage;  // the subject lets its checker be fuzzed
  bool gave_up;     // the stage could not do its job, and `detail` says why
  bool has_finding;
  Rule rule;
  char detail[512];

  RegionSpec region;
  std::uint32_t length;
  Operation steps[kLongestScenario];
};

}  // namespace tagheap::fuzz
