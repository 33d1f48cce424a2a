// What the libFuzzer targets share: run an input on the linked subject, and abort with a reproducer on a
// finding.
#pragma once

#include <cstdio>
#include <cstdlib>

#include "fuzz/model/feature_detection.hpp"
#include "fuzz/worker/encoded_op.hpp"
#include "tools/formats/ops_file.hpp"

// Pairs of a Rule and an Oddity, ending in 255: what `tagheap-audit --build-fuzzer --known` lets pass.
extern "C" [[gnu::weak]] const unsigned char audit_allowances[];

namespace tagheap::fuzz {

inline Journal &journal_with_allowances() {
  Journal &journal = Journal::map();
  for (const unsigned char *pair = audit_allowances; pair != nullptr && pair[0] < kRules; pair += 2) {
    const Rule rule = static_cast<Rule>(pair[0]);
    const Oddity oddity = static_cast<Oddity>(pair[1]);
    for (unsigned call = 0; call <= kKinds; ++call)
      journal.known.add(rule, {static_cast<Kind>(call % kKinds), oddity, call == kKinds});
    if (!is_survivable(rule)) journal.detours.add_for_good(oddity);
    if (oddity == Oddity::zero_size) journal.design.skip_zero_probe = true;
    journal.takes_detours = true;
  }
  return journal;
}

inline void fuzz_linked_subject(std::span<const std::uint8_t> input, Mode mode) {
  static const Subject subject = linked_subject();
  static Journal &journal = journal_with_allowances();
  survey(subject, journal);
  const std::optional<Finding> finding = run_input(subject, input, mode, journal);
  if (!finding || journal.is_known(finding->rule)) return;
  const std::string verdict = text("broken rule: ", wording(finding->rule).name, ": ", finding->detail);
  std::fprintf(stderr, "%s\n", to_text(journal.scenario(), verdict).c_str());
  std::abort();
}

}  // namespace tagheap::fuzz
