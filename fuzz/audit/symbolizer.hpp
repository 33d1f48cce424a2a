// What tells one finding from another. Its key, of its rule and its place, lasts from one version of the
// subject to the next. Its signature is finer, and holds for one build.
#pragma once

#include "fuzz/audit/supervisor.hpp"

namespace tagheap::fuzz {

struct Identity {
  std::string key;  // as `crash/merge_left` or `overlap/realloc/zero-size`
  Place place;      // in the subject's source: where it went wrong, or else the function that was called
  bool is_exact = false;             // the place is where it went wrong, and the key names that
  EdgeCase family = EdgeCase::none;  // of the call, where the key does not say it
  bool has_line = false;

  // One function may fail in several ways: on each family of edge cases, and at each line on ordinary calls.
  std::string signature() const { return signature_as(family); }
  std::string signature_as(EdgeCase other) const;
};

// Sizes that cannot be served are one family. Any other edge case is its own.
EdgeCase family_of(EdgeCase edge_case);

class Symbolizer {
 public:
  explicit Symbolizer(const Target &target) : target_(target), binary_(target.library) {}

  Identity identify(const Outcome &outcome) const;
  Place place_of(std::uint64_t offset) const;
  static bool is_the_subjects(const Place &place);

 private:
  Place definition_of(const std::string &role) const;

  const Target &target_;
  Binary binary_;
};

std::string role_of(CallClass call_class);

}  // namespace tagheap::fuzz
