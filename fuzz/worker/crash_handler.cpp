#include "fuzz/worker/crash_handler.hpp"

#include <unistd.h>
#include <unwind.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "fuzz/model/feature_detection.hpp"

extern "C" {
[[gnu::weak]] void __sanitizer_set_death_callback(void (*callback)());
[[gnu::weak]] void __sanitizer_print_stack_trace();
[[gnu::weak]] void __ubsan_get_current_report_data(const char **kind, const char **message, const char **file,
                                                   unsigned *line, unsigned *column, char **address);
}

namespace tagheap::fuzz {
namespace {

SharedState *listener = nullptr;
Span subject_code;

// Frame by frame, since a smashed stack can end the unwinder too.
void record_stack() {
  if (is_in_trial) return;
  note_coverage(listener->coverage, subject_code);
  listener->stack_depth = 0;
  _Unwind_Backtrace(
      [](_Unwind_Context *frame, void * /*unused*/) {
        int is_exact = 0;
        Address at = _Unwind_GetIPInfo(frame, &is_exact);
        if (is_exact == 0) --at;
        if (subject_code.contains(at, 1)) listener->stack[listener->stack_depth++] = at - subject_code.from;
        return listener->stack_depth == SharedState::kDeepestStack ? _URC_END_OF_STACK : _URC_NO_REASON;
      },
      nullptr);
}

void record_and_die(int signal) {
  record_stack();
  raise(signal);
}

// Compilers do the expected thing with these, and where the result is wrong another rule says so.
bool is_harmless(std::string_view kind) {
  constexpr std::string_view kHarmless[] = {
      "null-pointer-use",         "pointer-overflow",       "invalid-shift-base",
      "invalid-null-argument",    "invalid-null-return",    "function-type-mismatch",
      "insufficient-object-size", "non-positive-vla-index", "dynamic-type-mismatch"};
  return kind.starts_with("nullptr-") ||
         std::find(std::begin(kHarmless), std::end(kHarmless), kind) != std::end(kHarmless);
}

void add_remark(std::uint64_t site, const char *message) {
  Remark *const end = listener->remarks + listener->remark_count;
  const auto is_same = [&](const Remark &remark) { return remark.site == site; };
  if (listener->remark_count == SharedState::kMostRemarks || std::any_of(listener->remarks, end, is_same))
    return;
  end->site = site;
  std::snprintf(end->text, sizeof end->text, "%s", message);
  ++listener->remark_count;
}

}  // namespace

void note_coverage(Coverage &coverage, Span code) {
  const unsigned char *const counters = bytes_at(code.from + static_cast<Address>(coverage.counters_at));
  const std::size_t count = static_cast<std::size_t>(coverage.block_count);
  for (std::size_t block = 0; block < count; ++block) coverage.has_run[block] |= counters[block];
}

void install_crash_handler(SharedState &shared, Span code) {
  static char spare_stack[1U << 16];
  listener = &shared;
  subject_code = code;
  struct sigaction action {};
  action.sa_handler = record_and_die;
  action.sa_flags = static_cast<int>(SA_ONSTACK | SA_RESETHAND | SA_NODEFER);
  sigaction(kDumpStackSignal, &action, nullptr);
  std::atexit(record_stack);
  if (__sanitizer_set_death_callback != nullptr) return __sanitizer_set_death_callback(record_stack);
  const stack_t spare{spare_stack, 0, sizeof spare_stack};
  sigaltstack(&spare, nullptr);
  for (const int death : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP})
    sigaction(death, &action, nullptr);
}

// The sanitizer calls this once for each place in the source, and then lets the subject go on.
extern "C" void __ubsan_on_report() {
  if (listener == nullptr || is_in_trial) return;
  const char *kind = nullptr;
  const char *message = nullptr;
  const char *file = nullptr;
  unsigned line = 0;
  unsigned column = 0;
  char *address = nullptr;
  __ubsan_get_current_report_data(&kind, &message, &file, &line, &column, &address);
  record_stack();
  const std::uint64_t at = listener->stack_depth != 0 ? listener->stack[0] : 0;
  listener->site = std::string_view(kind) == "misaligned-pointer-use" ? Known::kMisaligned : at;
  if (is_harmless(kind)) add_remark(at, message);
  if (is_harmless(kind) || listener->known.has_site(listener->site)) {
    listener->stack_depth = 0;
    return;
  }
  listener->record({Rule::undefined_behaviour, message});
  std::fprintf(stderr, "%s:%u:%u: runtime error: %s\n", file, line, column, message);
  __sanitizer_print_stack_trace();
  _exit(0);
}

}  // namespace tagheap::fuzz
