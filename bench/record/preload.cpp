// Preloaded into a recorded program: passes each heap call on, and reports it.
#include <dlfcn.h>
#include <malloc.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <bit>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <new>
#include <string_view>

#include "alloc/malloc/runtime.hpp"
#include "bench/record/reporter.hpp"

#define NEW(array, rest) "_Zn" array TAGHEAP_MANGLED_SIZE rest
#define DELETE(array, rest) "_Zd" array "Pv" rest
#define SIZED TAGHEAP_MANGLED_SIZE
#define ALIGNED "St11align_val_t"
#define NOTHROW "RKSt9nothrow_t"

namespace {

using namespace tagheap::record;
using std::align_val_t;
using std::nothrow_t;
using std::size_t;

struct Thread {
  bool is_inside;  // an allocator may call itself
  bool is_looking_up;
  std::uintptr_t newest;  // the block last reported, and its size
  size_t newest_size;
  const void *deleted;  // reported by the operator delete under way
};
[[gnu::tls_model("initial-exec")]] thread_local Thread self{};

// --- The functions that calls are passed on to ---

// clang-format off
// NOLINTBEGIN(bugprone-suspicious-missing-comma): the macros join the parts of a mangled name
constexpr std::string_view kNames[] = {
    "malloc", "calloc", "realloc", "free", "memalign", "aligned_alloc", "posix_memalign", "valloc", "pvalloc",
    NEW("w", ""), NEW("w", NOTHROW), NEW("w", ALIGNED), NEW("w", ALIGNED NOTHROW),
    NEW("a", ""), NEW("a", NOTHROW), NEW("a", ALIGNED), NEW("a", ALIGNED NOTHROW),
    DELETE("l", ""), DELETE("l", SIZED), DELETE("l", NOTHROW),
    DELETE("a", ""), DELETE("a", SIZED), DELETE("a", NOTHROW),
    DELETE("l", ALIGNED), DELETE("l", SIZED ALIGNED), DELETE("l", ALIGNED NOTHROW),
    DELETE("a", ALIGNED), DELETE("a", SIZED ALIGNED), DELETE("a", ALIGNED NOTHROW)};
// NOLINTEND(bugprone-suspicious-missing-comma)
// clang-format on
void *addresses[std::size(kNames)];  // null where there is none, as for C++'s operators in a C program

struct Next {
  consteval Next(const char *name) {
    while (kNames[index] != name) ++index;
  }
  size_t index = 0;
};

// All at once, on the first call: the loader keeps its last error on the heap, and frees it at the next
// look-up, so a later one would spoil what the program is doing with it.
void start() {
  static bool has_looked = false;
  if (!has_looked) {
    has_looked = self.is_looking_up = true;
    const int saved = errno;
    for (size_t index = 0; index != std::size(kNames); ++index)
      addresses[index] = dlsym(RTLD_NEXT, kNames[index].data());
    static_cast<void>(dlsym(RTLD_NEXT, "malloc"));  // a success clears the error that a missing one left
    errno = saved;
    self.is_looking_up = false;
  }
  attach();
}

[[gnu::constructor]] void at_start() { start(); }
[[gnu::destructor]] void at_exit() { end_image(); }

template <class Result, class... Arguments>
Result call(Next next, Arguments... arguments) {
  return reinterpret_cast<Result (*)(Arguments...)>(addresses[next.index])(arguments...);
}

// Looking a function up may itself allocate. That is not the program's doing, and malloc may not be known
// yet.
alignas(16) char early[4096];
size_t early_used = 0;
size_t early_blocks = 0;

void *early_block(size_t size) {
  if (early_blocks == 0) early_used = 0;
  if (size > sizeof early - early_used) return nullptr;
  char *block = early + early_used;
  early_used += (size + 15) / 16 * 16;
  ++early_blocks;
  return std::memset(block, 0, size);
}

bool is_early(const void *block) { return block >= early && block < early + sizeof early; }

// --- Calls ---

void report_new(void *block, size_t size, size_t alignment) {
  if (block == nullptr) return;
  report(Step::allocate, block, size, alignment != 0 ? std::bit_ceil(alignment) : 0);
  self.newest = reinterpret_cast<std::uintptr_t>(block);
  self.newest_size = size;
}

template <class Call>
void *allocate(size_t size, size_t alignment, Call pass_on) {
  if (self.is_looking_up) return early_block(size);
  if (self.is_inside) return pass_on();
  self.is_inside = true;
  start();
  void *block = pass_on();
  report_new(block, size, alignment);
  self.is_inside = false;
  return block;
}

// Most operators lead to malloc, which reports the block; an allocator's own do not. A new-handler may run
// inside, and an exception pass through, so no flag is kept across the call.
template <class... Rest>
[[gnu::always_inline]] inline void *new_object(Next next, size_t size, size_t alignment, Rest... rest) {
  start();
  void *function = addresses[next.index];
  if (function == nullptr) {
    if (void *block = alignment != 0 ? memalign(alignment, size) : malloc(size)) return block;
    function = tagheap::process::runtime_function(kNames[next.index].data(), __builtin_return_address(0));
    if (function == nullptr) std::abort();
  }
  self.newest = self.newest_size = 0;
  void *block = reinterpret_cast<void *(*)(size_t, Rest...)>(function)(size, rest...);
  if (reinterpret_cast<std::uintptr_t>(block) - self.newest > self.newest_size)
    report_new(block, size, alignment);
  return block;
}

template <class... Rest>
void delete_object(Next next, void *block, Rest... rest) {
  start();
  if (addresses[next.index] == nullptr) return free(block);
  if (block != nullptr && block != self.deleted) report(Step::release, block);
  self.deleted = block;
  call<void>(next, block, rest...);
  self.deleted = nullptr;
}

size_t page() { return static_cast<size_t>(getpagesize()); }
size_t number(align_val_t alignment) { return static_cast<size_t>(alignment); }

}  // namespace

#pragma GCC visibility push(default)
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

void *malloc(size_t size) noexcept {
  return allocate(size, 0, [=] { return call<void *>("malloc", size); });
}

void *valloc(size_t size) noexcept {
  return allocate(size, page(), [=] { return call<void *>("valloc", size); });
}

void *pvalloc(size_t size) noexcept {
  return allocate((size + page() - 1) / page() * page(), page(),
                  [=] { return call<void *>("pvalloc", size); });
}

void *calloc(size_t count, size_t size) noexcept {
  return allocate(count * size, 0, [=] { return call<void *>("calloc", count, size); });
}

void *memalign(size_t alignment, size_t size) noexcept {
  return allocate(size, alignment, [=] { return call<void *>("memalign", alignment, size); });
}

void *aligned_alloc(size_t alignment, size_t size) noexcept {
  return allocate(size, alignment, [=] { return call<void *>("aligned_alloc", alignment, size); });
}

int posix_memalign(void **block, size_t alignment, size_t size) noexcept {
  int error = ENOMEM;
  allocate(size, alignment, [&] {
    error = call<int>("posix_memalign", block, alignment, size);
    return error == 0 ? *block : nullptr;
  });
  return error;
}

void free(void *block) noexcept {
  if (block == nullptr) return;
  if (is_early(block)) return void(--early_blocks);
  start();
  if (!self.is_inside && block != self.deleted) report(Step::release, block);
  call<void>("free", block);
}

void *realloc(void *block, size_t size) noexcept {
  if (block == nullptr) return allocate(size, 0, [=] { return call<void *>("realloc", block, size); });
  if (is_early(block)) return nullptr;
  if (self.is_inside) return call<void *>("realloc", block, size);
  self.is_inside = true;
  start();
  const std::uint64_t token = reinterpret_cast<std::uintptr_t>(&self);
  report(Step::realloc_from, block, 0, token);
  void *moved = call<void *>("realloc", block, size);
  report(Step::realloc_to, moved, size, token);
  self.is_inside = false;
  return moved;
}

// Allocators have their own of these too, which would go past the calls above.

void *reallocarray(void *block, size_t count, size_t size) noexcept {
  return __builtin_mul_overflow(count, size, &size) ? (errno = ENOMEM, nullptr) : realloc(block, size);
}

char *strndup(const char *text, size_t most) noexcept {
  const size_t length = strnlen(text, most);
  char *copy = static_cast<char *>(malloc(length + 1));
  if (copy == nullptr) return nullptr;
  copy[length] = '\0';
  return static_cast<char *>(std::memcpy(copy, text, length));
}

char *strdup(const char *text) noexcept { return strndup(text, std::strlen(text)); }
void cfree(void *block) noexcept { free(block); }
void free_sized(void *block, size_t /*size*/) noexcept { free(block); }
void free_aligned_sized(void *block, size_t /*alignment*/, size_t /*size*/) noexcept { free(block); }

void _exit(int status) {
  end_image();
  for (;;) syscall(SYS_exit_group, status);
}

}  // extern "C"

// A reference is passed on as the pointer that it is.
#define OPERATORS(form, new_letter, delete_letter)                                                     \
  void *operator new form(size_t size) { return new_object(NEW(new_letter, ""), size, 0); }            \
  void *operator new form(size_t size, const nothrow_t &tag) noexcept {                                \
    return new_object(NEW(new_letter, NOTHROW), size, 0, &tag);                                        \
  }                                                                                                    \
  void *operator new form(size_t size, align_val_t to) {                                               \
    return new_object(NEW(new_letter, ALIGNED), size, number(to), to);                                 \
  }                                                                                                    \
  void *operator new form(size_t size, align_val_t to, const nothrow_t &tag) noexcept {                \
    return new_object(NEW(new_letter, ALIGNED NOTHROW), size, number(to), to, &tag);                   \
  }                                                                                                    \
  void operator delete form(void *block) noexcept { delete_object(DELETE(delete_letter, ""), block); } \
  void operator delete form(void *block, size_t size) noexcept {                                       \
    delete_object(DELETE(delete_letter, SIZED), block, size);                                          \
  }                                                                                                    \
  void operator delete form(void *block, const nothrow_t &tag) noexcept {                              \
    delete_object(DELETE(delete_letter, NOTHROW), block, &tag);                                        \
  }                                                                                                    \
  void operator delete form(void *block, align_val_t to) noexcept {                                    \
    delete_object(DELETE(delete_letter, ALIGNED), block, to);                                          \
  }                                                                                                    \
  void operator delete form(void *block, size_t size, align_val_t to) noexcept {                       \
    delete_object(DELETE(delete_letter, SIZED ALIGNED), block, size, to);                              \
  }                                                                                                    \
  void operator delete form(void *block, align_val_t to, const nothrow_t &tag) noexcept {              \
    delete_object(DELETE(delete_letter, ALIGNED NOTHROW), block, to, &tag);                            \
  }

OPERATORS(, "w", "l")
OPERATORS([], "a", "a")
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
#pragma GCC visibility pop
