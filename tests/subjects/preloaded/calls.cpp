// The answers of single calls, and misuse, which must abort.
#include <cerrno>
#include <new>

#include "tests/subjects/preloaded/cases.hpp"

namespace {

volatile size_t huge = SIZE_MAX - 8;

bool aligned(void *block, size_t to) {
  const bool is = block != nullptr && reinterpret_cast<uintptr_t>(block) % to == 0;
  free(block);
  return is;
}

void overrun(size_t later_calls) {
  char *block = static_cast<char *>(malloc(40));
  DEMAND(malloc(40) != nullptr);
  std::memset(block, 0x7c, 48);
  for (size_t call = 0; call < later_calls; ++call) DEMAND(malloc(9 * kMiB) != nullptr);
  if (later_calls != 0) _exit(0);
}

void twice(size_t size) {
  void *volatile block = malloc(size);
  free(block);
  free(block);
}

}  // namespace

CASE(edges) {
  void *zero = malloc(0), *other = realloc(nullptr, 0), *block = nullptr;
  DEMAND(zero != nullptr && other != nullptr && zero != other && realloc(other, 0) == nullptr);
  DEMAND((errno = 0, malloc(huge) == nullptr && errno == ENOMEM));
  DEMAND((errno = 0, calloc(huge / 2, 4) == nullptr && errno == ENOMEM));
  DEMAND((errno = 0, realloc(zero, huge) == nullptr && errno == ENOMEM));
  DEMAND((errno = 0, reallocarray(zero, huge / 2, 4) == nullptr && errno == ENOMEM));
  DEMAND((errno = 0, pvalloc(huge) == nullptr && errno == ENOMEM));
  DEMAND((errno = 0, memalign(huge, 1) == nullptr && errno == EINVAL));
  DEMAND(posix_memalign(&block, 24, 1) == EINVAL && posix_memalign(&block, 64, huge) == ENOMEM &&
         block == nullptr);
  DEMAND(posix_memalign(&block, 64 * kMiB, 1) == 0 && aligned(block, 64 * kMiB));
  DEMAND(aligned(pvalloc(1), 4096) && aligned(valloc(0), 4096) && aligned(aligned_alloc(256, 1), 256));
  DEMAND(malloc_usable_size(nullptr) == 0 && malloc_usable_size(pvalloc(1)) >= 4096);
  for (const size_t size : {size_t{10}, size_t{5000}, 20 * kMiB})
    DEMAND((block = malloc(size), errno = EIO, free(block), errno == EIO));
  const size_t before = mallinfo2().uordblks;
  DEMAND(malloc(50000) != nullptr && mallinfo2().uordblks >= before + 50000);
}

CASE(operators) {
  struct alignas(512) Wide {
    char byte;
  };
  static int handled = 0;
  Wide *wide = new Wide[3];
  DEMAND(reinterpret_cast<uintptr_t>(wide) % 512 == 0 && operator new(huge, std::nothrow) == nullptr);
  delete[] wide;
  std::set_new_handler([] { std::set_new_handler(++handled == 2 ? nullptr : std::get_new_handler()); });
  try {
    operator delete(operator new(huge));
    DEMAND(false);
  } catch (const std::bad_alloc &) {
    DEMAND(handled == 2);
  }
}

CASE(twice_small) { twice(10); }
CASE(twice_medium) { twice(5000); }
CASE(twice_large) { twice(20 * kMiB); }
CASE(inside) { free(&static_cast<char *>(malloc(100))[huge & 16]); }
CASE(stranger) { DEMAND(realloc(reinterpret_cast<void *>(huge & 4096), 1) == nullptr); }
CASE(overrun_then_calls) { overrun(20); }
CASE(overrun_then_exit) { overrun(0); }

CASE(twice_from_the_cache) {
  for (int count = 0; count < 1000; ++count) free(malloc(10));
  twice(10);
}

int main(int, char **argv) { cases.at(argv[1])(); }
