// Every state of small heaps, on the compiled code.
#pragma once

#include "proofs/engine/theorem.hpp"

namespace tagheap::proof {

std::vector<Theorem> explorations(const std::string &plain, const std::string &compact);

}  // namespace tagheap::proof
