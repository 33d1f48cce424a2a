// Finds out how a subject's counters count.
#pragma once

#include <functional>

#include "fuzz/model/instance.hpp"

namespace tagheap::fuzz {

// Gives whether a test is true of a fresh heap, in a process of its own.
using HeapTrial = std::function<bool(const std::function<bool(Instance &)> &)>;

void detect_counting(const Subject &subject, Capabilities &capabilities, const HeapTrial &shows);

}  // namespace tagheap::fuzz
