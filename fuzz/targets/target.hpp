// What the libFuzzer targets share: run an input on the linked subject, and abort with a reproducer on a
// finding.
#pragma once

#include <cstdio>
#include <cstdlib>

#include "fuzz/model/feature_detection.hpp"
#include "fuzz/worker/encoded_op.hpp"
#include "tools/formats/ops_file.hpp"

// Pairs of a Rule and an EdgeCase, ending in 255: what `tagheap-audit --build-fuzzer --known` lets pass.
extern "C" [[gnu::weak]] const unsigned char audit_allowances[];

// The forbidden traits, the largest request, and whether it is strict.
extern "C" [[gnu::weak]] const unsigned long long audit_demands[];

namespace tagheap::fuzz {

inline SharedState &state_with_allowances() {
  SharedState &shared = SharedState::map();
  if (const unsigned long long *given = audit_demands)
    shared.capabilities.demands = {given[0], given[1], given[2] != 0};
  for (const unsigned char *pair = audit_allowances; pair != nullptr && pair[0] < kRules.size(); pair += 2) {
    const Rule rule = static_cast<Rule>(pair[0]);
    const EdgeCase edge_case = static_cast<EdgeCase>(pair[1]);
    for (const CallClass call_class : every_call(edge_case)) shared.known.add(rule, call_class);
    if (!info(rule).is(kSurvivable)) shared.backoff.add_for_good(edge_case);
    if (edge_case == EdgeCase::zero_size) shared.capabilities.skip_zero_probe = true;
    shared.backs_off = true;
  }
  return shared;
}

inline void fuzz_linked_subject(std::span<const std::uint8_t> input, FuzzMode mode) {
  static const Subject subject = linked_subject();
  static SharedState &shared = state_with_allowances();
  detect_features(subject, shared);
  const std::optional<Finding> finding = run_input(subject, input, mode, shared);
  if (!finding || shared.is_known(finding->rule)) return;
  const std::string verdict = text("broken rule: ", info(finding->rule).name, ": ", finding->detail);
  std::fprintf(stderr, "%s\n", to_text(shared.scenario(), kOpsGrammar, verdict).c_str());
  std::abort();
}

}  // namespace tagheap::fuzz
