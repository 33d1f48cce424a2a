// The functions of <tagheap/subject.h> that one allocator has. Those that it lacks are null.
#pragma once

#include <cstddef>
#include <memory>
#include <string>

#include "fuzz/subject/calls.hpp"
#include "fuzz/subject/globals.hpp"

namespace tagheap::fuzz {

struct Subject {
#define TAGHEAP_MEMBER(name, ...) \
  decltype(&subject_##name) name = nullptr;  // NOLINT(bugprone-macro-parentheses)
  TAGHEAP_CALLS(TAGHEAP_MEMBER)
#undef TAGHEAP_MEMBER

  bool is_plain_malloc = false;  // a library that knows nothing of <tagheap/subject.h>
  struct simulated_system *system = nullptr;
  std::shared_ptr<const Globals> globals = {};  // null where the subject resets its own
  Span code = {};                               // of a library: where it was loaded

  // Puts the subject and its simulated system back as they were loaded. No heap of its may be used again.
  void restart() const;

  bool has(Call call) const;
  bool has_either(Call call) const { return has(call) || has(sized_form(call)); }
  bool is_arena() const { return free == nullptr && free_sized == nullptr; }

  // Gives its result as a number, and zero for std::bad_alloc. Any other exception aborts.
  std::uint64_t invoke(Call call, const Arguments &arguments) const noexcept;

  bool uses(unsigned services) const { return system != nullptr && (system->uses & services) != 0; }
  bool asks_for_memory() const { return uses(SIM_BREAK | SIM_MAPPINGS); }
  bool has(unsigned promise) const { return promises != nullptr && (promises() & promise) != 0; }
  std::size_t natural_alignment() const {
    return alignment != nullptr ? alignment() : sizeof(void *) == 4 ? 8 : alignof(std::max_align_t);
  }
  std::uint64_t limit() const { return region_limit != nullptr ? region_limit() : 0; }
  std::uint64_t within_limit(std::uint64_t size) const {
    return limit() != 0 && size >= limit() ? limit() - 1 : size;
  }
  std::uint64_t room(std::uint64_t size) const;

  // Whether the subject has its call, and has promised to survive it if it is misuse.
  bool supports(OpKind kind) const;
};

// What the user, or a baseline, asks of a subject or spares it.
struct alignas(8) Demands {
  std::uint64_t forbidden_traits = 0;  // that are no excuse, whatever the subject shows
  std::uint64_t max_request = 0;       // zero for no limit
  bool is_strict = false;
  bool must_serve = false;  // any NULL is a fault
};

// Those that a program needs which runs a subject, and has glue/throwing_new.cpp.
inline constexpr const char *kAsanOptions =
    "allocator_may_return_null=1:alloc_dealloc_mismatch=0:new_delete_type_mismatch=0";

// How a subject does at everyday calls on a usual region, as a worker's exit code.
enum class Health { sound = 70, refuses = 71, broken = 72 };

// Each throws std::runtime_error, saying what to do, where a required function is missing.
Subject linked_subject();
Subject load_subject(const std::string &shared_object);
void require_complete(const Subject &subject, const std::string &origin);

}  // namespace tagheap::fuzz
