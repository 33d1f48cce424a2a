// glibc's malloc family and C++'s new and delete, with glibc's answers at the edges.
#include <malloc.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <new>

#include "alloc/malloc/process.hpp"
#include "alloc/malloc/runtime.hpp"
#include "alloc/malloc/settings.hpp"
#include "alloc/malloc/system.hpp"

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

// An alignment that is no power of two is rounded up to one.
void *allocate_at_least_aligned(std::size_t alignment, std::size_t size) {
  if (alignment > SIZE_MAX / 2 + 1) return fail(EINVAL);
  std::size_t power = process::kGranule;
  while (power < alignment) power *= 2;
  return process::allocate_aligned(power, size);
}

template <class... Arguments>
[[gnu::noinline]] void *new_after_failure(const char *name, const void *caller, Arguments... arguments) {
  void *own = process::runtime_function(name, caller);
  if (own == nullptr)
    process::die("tagheap: operator new is out of memory, and finds no C++ runtime to throw with\n");
  return reinterpret_cast<void *(*)(Arguments...)>(own)(arguments...);
}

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

void *memalign(std::size_t alignment, std::size_t size) noexcept {
  return allocate_at_least_aligned(alignment, size);
}
void *aligned_alloc(std::size_t alignment, std::size_t size) noexcept { return memalign(alignment, size); }

int posix_memalign(void **result, std::size_t alignment, std::size_t size) noexcept {
  if (alignment < sizeof(void *) || (alignment & (alignment - 1)) != 0) return EINVAL;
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

int malloc_trim(std::size_t /*pad*/) noexcept { return process::trim() ? 1 : 0; }

// Real-time programs set these three to keep their pages. glibc's other knobs have no counterpart.
int mallopt(int parameter, int value) noexcept {
  process::Settings &settings = process::settings;
  switch (parameter) {
    case M_TRIM_THRESHOLD: settings.trim_threshold = static_cast<std::size_t>(value); break;
    case M_MMAP_THRESHOLD: settings.mapping_threshold = static_cast<std::size_t>(value); break;
    case M_MMAP_MAX: settings.most_mappings = static_cast<std::size_t>(std::max(value, 0)); break;
    default: return 1;
  }
  settings.adapts = false;
  return 1;
}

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
  if (void *block = process::allocate(size)) return block;
  return new_after_failure("_Znw" TAGHEAP_MANGLED_SIZE, __builtin_return_address(0), size);
}

void *operator new(std::size_t size, std::align_val_t alignment) {
  if (void *block = allocate_at_least_aligned(static_cast<std::size_t>(alignment), size)) return block;
  return new_after_failure("_Znw" TAGHEAP_MANGLED_SIZE "St11align_val_t", __builtin_return_address(0), size,
                           alignment);
}

[[gnu::flatten]] void operator delete(void *block) noexcept { process::release(block); }
void operator delete(void *block, std::align_val_t /*alignment*/) noexcept { process::release(block); }

// These two only save the runtime's extra jump, and lead where it would.
void operator delete(void *block, std::size_t /*size*/) noexcept { ::operator delete(block); }
void operator delete(void *block, std::size_t /*size*/, std::align_val_t alignment) noexcept {
  ::operator delete(block, alignment);
}
#pragma GCC visibility pop
