// Each theorem about a call is proved of the plain heap, and again of the guarded one.
#pragma once

#include "proofs/spec/guarded_contracts.hpp"

namespace tagheap::proof {

enum class HeapKind { plain, guarded };

inline void add(std::vector<Theorem> &all, HeapKind kind, const std::string &name,
                const std::string &statement, const std::string &files, void (*body)(HeapKind)) {
  const std::function<Verdict()> check = on_integers([=] { body(kind); });
  if (kind == HeapKind::plain) return all.push_back({name, statement, files, check});
  all.push_back(
      {"guarded-" + name, "as " + name + ", and with no alarm", "guarded/calls guarded/region", check});
}

}  // namespace tagheap::proof
