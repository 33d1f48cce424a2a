// Where the subject was when the process died, and what UndefinedBehaviorSanitizer saw on the way.
#pragma once

#include <csignal>

#include "fuzz/model/shared_state.hpp"
#include "fuzz/subject/span.hpp"

namespace tagheap::fuzz {

inline constexpr int kDumpStackSignal = SIGUSR2;  // sent to a worker that hangs; it answers, and dies

// A counter wraps, and libFuzzer clears it, so this is called often.
void note_coverage(Coverage &coverage, Span code);

// From now on, each of those is entered in the shared state. `code` is the subject's.
void install_crash_handler(SharedState &shared, Span code);

}  // namespace tagheap::fuzz
