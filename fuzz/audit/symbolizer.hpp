// What tells one finding from another: its rule and its place. Neither a seed nor a line number is part of
// it.
#pragma once

#include "fuzz/audit/supervisor.hpp"

namespace tagheap::fuzz {

struct Identity {
  std::string key;  // as `crash/merge_left` or `overlap/realloc/zero-size`
  Place place;      // in the subject's source: where it went wrong, or else the function that was called
  bool is_exact = false;  // the place is where it went wrong, and the key names that
};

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
