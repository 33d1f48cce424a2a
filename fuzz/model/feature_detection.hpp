// Finds out what kind of allocator a subject is, so that it is asked only for what it sets out to do.
#pragma once

#include "fuzz/model/shared_state.hpp"
#include "fuzz/subject/subject.hpp"

namespace tagheap::fuzz {

// Fills in the shared state's design, once. Each trial runs in a child process, since it may well crash.
void detect_features(const Subject &subject, SharedState &shared);

// The nearest region that the subject sets out to handle.
RegionSpec suited(RegionSpec region, const Capabilities &capabilities);

// By a few hundred calls.
Health health_of(const Subject &subject);

inline bool is_in_trial = false;  // true in those child processes

}  // namespace tagheap::fuzz
