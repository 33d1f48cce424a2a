// What the libFuzzer targets share: run an input on the linked subject, and abort with a reproducer on a
// finding.
#pragma once

#include <cstdio>
#include <cstdlib>

#include "fuzz/drivers/recipe.hpp"
#include "fuzz/model/survey.hpp"
#include "fuzz/support/ops_file.hpp"

namespace tagheap::fuzz {

inline void fuzz_linked_subject(std::span<const std::uint8_t> input, Mode mode) {
  static const Subject subject = linked_subject();
  static Journal &journal = Journal::map();
  survey(subject, journal);
  const std::optional<Finding> finding = run_input(subject, input, mode, journal);
  if (!finding) return;
  const std::string verdict = text("broken rule: ", wording(finding->rule).name, ": ", finding->detail);
  std::fprintf(stderr, "%s\n", to_text(journal.scenario(), verdict).c_str());
  std::abort();
}

}  // namespace tagheap::fuzz
