// glibc's malloc family and C++'s new and delete, with glibc's answers at the edges.
#include <dlfcn.h>
#include <malloc.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <cstdlib>
#include <new>

#include "alloc/malloc/process.hpp"

namespace process = tagheap::process;

namespace {

void *fail(int error) {
  errno = error;
  return nullptr;
}

std::size_t product_or_most(std::size_t count, std::size_t size) {
  return __builtin_mul_overflow(count, size, &size) ? SIZE_MAX : size;
}

// Before the first malloc, so that it is not the C library's own pthread_atfork that makes that call.
[[gnu::constructor]] void start() { process::start_process(); }

[[gnu::destructor]] void check_at_exit() {
  if (process::is_checking()) process::check();
}

// The C++ runtime's own operator tries malloc again, calls the new-handler and throws. Leaving that to it
// keeps the runtime out of programs that have no C++.
template <class... Arguments>
void *new_after_failure(const char *name, Arguments... arguments) {
  void *next = dlsym(RTLD_NEXT, name);
  for (const char *runtime : {"libstdc++.so.6", "libc++.so.1"}) {
    void *library = next == nullptr ? dlopen(runtime, RTLD_LAZY | RTLD_NOLOAD) : nullptr;
    if (library != nullptr) next = dlsym(library, name);
  }
  if (next == nullptr)
    process::die("tagheap: operator new is out of memory, and finds no C++ runtime to throw with\n");
  return reinterpret_cast<void *(*)(Arguments...)>(next)(arguments...);
}

constexpr bool kIsWide = sizeof(std::size_t) == 8;

}  // namespace

#pragma GCC visibility push(default)
extern "C" {

[[gnu::flatten]] void *malloc(std::size_t size) noexcept { return process::allocate(size); }
[[gnu::flatten]] void free(void *block) noexcept { process::release(block); }
void *calloc(std::size_t count, std::size_t size) noexcept {
  return process::allocate_zeroed(product_or_most(count, size));
}

void *realloc(void *block, std::size_t size) noexcept {
  if (block == nullptr) return process::allocate(size);
  return size != 0 ? process::reallocate(block, size) : (process::release(block), nullptr);
}

void *reallocarray(void *block, std::size_t count, std::size_t size) noexcept {
  return realloc(block, product_or_most(count, size));
}

// An alignment that is no power of two is rounded up to one.
void *memalign(std::size_t alignment, std::size_t size) noexcept {
  return alignment > SIZE_MAX / 2 + 1 ? fail(EINVAL)
                                      : process::allocate_aligned(std::bit_ceil(alignment), size);
}

void *aligned_alloc(std::size_t alignment, std::size_t size) noexcept { return memalign(alignment, size); }

int posix_memalign(void **result, std::size_t alignment, std::size_t size) noexcept {
  if (!std::has_single_bit(alignment) || alignment < sizeof(void *)) return EINVAL;
  void *block = process::allocate_aligned(alignment, size);
  if (block == nullptr) return ENOMEM;
  *result = block;
  return 0;
}

void *valloc(std::size_t size) noexcept { return process::allocate_aligned(process::page_size(), size); }
void *pvalloc(std::size_t size) noexcept {
  return valloc(std::max(size, process::rounded_up(size, process::page_size())));
}
std::size_t malloc_usable_size(void *block) noexcept {
  return block != nullptr ? process::usable_size(block) : 0;
}

void cfree(void *block) noexcept { process::release(block); }
void free_sized(void *block, std::size_t /*size*/) noexcept { process::release(block); }
void free_aligned_sized(void *block, std::size_t /*alignment*/, std::size_t /*size*/) noexcept {
  process::release(block);
}

// Some programs call glibc's inner names.
void *__libc_malloc(std::size_t size) noexcept { return process::allocate(size); }
void __libc_free(void *block) noexcept { process::release(block); }
[[gnu::alias("calloc")]] void *__libc_calloc(std::size_t count, std::size_t size) noexcept;
[[gnu::alias("realloc")]] void *__libc_realloc(void *block, std::size_t size) noexcept;
[[gnu::alias("memalign")]] void *__libc_memalign(std::size_t alignment, std::size_t size) noexcept;

int malloc_trim(std::size_t /*pad*/) noexcept { return process::trim(), 1; }
int mallopt(int /*parameter*/, int /*value*/) noexcept { return 1; }  // glibc's knobs have no counterpart

struct mallinfo2 mallinfo2() noexcept {
  const process::Totals all = process::totals();
  return {
      all.in_segments, 0, 0, all.mappings, all.in_mappings, 0, 0, all.used, all.in_segments - all.used, 0};
}

struct mallinfo mallinfo() noexcept {
  const struct mallinfo2 all = mallinfo2();
  const auto narrow = [](std::size_t value) { return static_cast<int>(value); };
  return {narrow(all.arena),    0, 0, narrow(all.hblks), narrow(all.hblkhd), 0, 0, narrow(all.uordblks),
          narrow(all.fordblks), 0};
}

void malloc_stats() noexcept {
  const process::Totals all = process::totals();
  std::fprintf(stderr, "tagheap: %zu of %zu bytes in use in heaps; %zu bytes in %zu mappings\n", all.used,
               all.in_segments, all.in_mappings, all.mappings);
}

int malloc_info(int options, std::FILE *to) noexcept {
  if (options != 0) return EINVAL;
  const process::Totals all = process::totals();
  std::fprintf(to,
               "<malloc version=\"1\">\n<total type=\"mmap\" count=\"%zu\" size=\"%zu\"/>\n<system "
               "type=\"current\" size=\"%zu\"/>\n</malloc>\n",
               all.mappings, all.in_mappings, all.in_segments);
  return 0;
}

}  // extern "C"

// The runtime's array and nothrow forms all lead to these four, as C++ requires.

[[gnu::flatten]] void *operator new(std::size_t size) {
  void *block = process::allocate(size);
  return block != nullptr ? block : new_after_failure(kIsWide ? "_Znwm" : "_Znwj", size);
}

void *operator new(std::size_t size, std::align_val_t alignment) {
  void *block = process::allocate_aligned(std::bit_ceil(static_cast<std::size_t>(alignment)), size);
  return block != nullptr
             ? block
             : new_after_failure(kIsWide ? "_ZnwmSt11align_val_t" : "_ZnwjSt11align_val_t", size, alignment);
}

[[gnu::flatten]] void operator delete(void *block) noexcept { process::release(block); }
void operator delete(void *block, std::align_val_t /*alignment*/) noexcept { process::release(block); }

// These two only save the runtime's extra jump, and lead where it would.
void operator delete(void *block, std::size_t /*size*/) noexcept { ::operator delete(block); }
void operator delete(void *block, std::size_t /*size*/, std::align_val_t alignment) noexcept {
  ::operator delete(block, alignment);
}
#pragma GCC visibility pop
