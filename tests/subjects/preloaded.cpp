// Run under LD_PRELOAD: each case exits 0 where malloc behaves as it should, but for those that must abort.
#include <dlfcn.h>
#include <malloc.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <map>
#include <new>
#include <thread>
#include <vector>

#define DEMAND(holds) ((holds) ? void() : (std::fprintf(stderr, "line %d: %s\n", __LINE__, #holds), _exit(1)))

namespace {

constexpr size_t kMiB = 1 << 20;
volatile size_t huge = SIZE_MAX - 8;

size_t resident() {
  size_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  return pages * getpagesize();
}

bool aligned(void *block, size_t to) {
  const bool is = block != nullptr && reinterpret_cast<uintptr_t>(block) % to == 0;
  free(block);
  return is;
}

// These pass on glibc too, which the test shows.
void edges() {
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

void operators() {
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

void forks() {
  static std::atomic<bool> done;
  pthread_atfork([] { free(malloc(3000)); }, nullptr, [] { free(malloc(3000)); });
  std::vector<std::thread> threads;
  while (threads.size() < 3) {
    threads.emplace_back([] {
      for (size_t step = 0; !done; ++step) free(malloc(step % 7 == 0 ? 9 * kMiB : step % 5000));
    });
  }
  for (int status = 0, count = 0; count < 100; ++count) {
    if (fork() == 0)
      alarm(20), std::thread([] { free(malloc(2000)), free(malloc(9 * kMiB)); }).join(), _exit(0);
    DEMAND(wait(&status) > 0 && status == 0);
  }
  done = true;
  for (std::thread &thread : threads) thread.join();
}

void reentry() {
  pthread_key_t key;
  for (int count = 0; count < 100; ++count)
    std::atexit([] { free(malloc(9)); }),
        pthread_key_create(&key, [](void *block) { free(realloc(block, 99)); });
  DEMAND(dlopen("libz.so.1", RTLD_NOW) != nullptr);
  const size_t before = mallinfo2().uordblks;
  for (int count = 0; count < 500; ++count)
    std::thread([&] { pthread_setspecific(key, malloc(1)), free(malloc(500)); }).join();
  DEMAND(mallinfo2().uordblks < before + 100000);
}

void memory_goes_back() {
  const size_t before = resident();
  char *large = static_cast<char *>(calloc(1, 200 * kMiB));
  DEMAND(resident() < before + 8 * kMiB);
  std::memset(large, 1, 40 * kMiB);
  large = static_cast<char *>(realloc(large, 400 * kMiB));
  DEMAND(large[40 * kMiB - 1] == 1 && resident() < before + 50 * kMiB);
  free(large);
  std::vector<void *> blocks(200000);
  for (void *&block : blocks) block = std::memset(malloc(500), 1, 500);
  DEMAND(resident() > before + 90 * kMiB);
  for (void *block : blocks) free(block);
  DEMAND(resident() < before + 16 * kMiB);
  for (int count = 0; count < 2000; ++count) {
    const char *cleared = static_cast<char *>(calloc(1, 50000));
    DEMAND(cleared[0] == 0 && std::memcmp(cleared, cleared + 1, 49999) == 0);
  }
}

void take(size_t total) {
  for (size_t taken = 0; taken < total; taken += 6 * kMiB) DEMAND(malloc(6 * kMiB) != nullptr);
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

int main(int, char **argv) {
  const std::map<std::string, void (*)()> cases{
      {"edges", edges},
      {"operators", operators},
      {"forks", forks},
      {"reentry", reentry},
      {"memory", memory_goes_back},
      {"half-a-gib", [] { take(512 * kMiB); }},
      {"twenty-gib",
       [] { free(malloc(7 * kMiB)), take(20480 * kMiB), DEMAND(mallinfo2().uordblks > 20480 * kMiB); }},
      {"twice-small", [] { twice(10); }},
      {"twice-medium", [] { twice(5000); }},
      {"twice-large", [] { twice(20 * kMiB); }},
      {"inside", [] { free(&static_cast<char *>(malloc(100))[huge & 16]); }},
      {"stranger", [] { DEMAND(realloc(reinterpret_cast<void *>(huge & 4096), 1) == nullptr); }},
      {"overrun", [] { overrun(20); }},
      {"overrun-at-exit", [] { overrun(0); }}};
  cases.at(argv[1])();
}
