// The states of a heap in which its counters and its queries are tried.
#pragma once

#include "fuzz/worker/directed_cases.hpp"

namespace tagheap::fuzz {

// Empty, full, fragmented, and after each kind of call that fails. None for a subject with nothing to ask.
std::vector<DirectedCase> query_states(const Subject &subject);

// Makes the queries, takes a few blocks as large as the heap offers, and frees all.
void try_queries(Runner &runner);

}  // namespace tagheap::fuzz
