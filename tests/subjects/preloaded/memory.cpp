// What is asked of the system, and what is given back.
#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <barrier>
#include <thread>

#include "tests/subjects/preloaded/cases.hpp"

namespace {

void take(size_t total) {
  for (size_t taken = 0; taken < total; taken += 6 * kMiB) DEMAND(malloc(6 * kMiB) != nullptr);
}

size_t bytes_faulted() {
  rusage use{};
  getrusage(RUSAGE_SELF, &use);
  return use.ru_minflt * getpagesize();
}

size_t mappings() {
  std::ifstream list("/proc/self/maps");
  return std::count(std::istreambuf_iterator<char>(list), {}, '\n');
}

}  // namespace

CASE(half_a_gib) { take(512 * kMiB); }
CASE(twenty_gib) { take(20480 * kMiB), DEMAND(mallinfo2().uordblks + mallinfo2().hblkhd > 20480 * kMiB); }

CASE(memory_goes_back) {
  const size_t before = resident();
  char *large = static_cast<char *>(calloc(1, 200 * kMiB));
  DEMAND(resident() < before + 8 * kMiB);
  std::memset(large, 1, 40 * kMiB);
  large = static_cast<char *>(realloc(large, 400 * kMiB));
  DEMAND(large[40 * kMiB - 1] == 1 && resident() < before + 50 * kMiB);
  free(large);
  std::vector<void *> blocks(200000);
  for (void *&block : blocks) block = filled(500);
  DEMAND(resident() > before + 90 * kMiB);
  for (void *block : blocks) free(block);
  DEMAND(resident() < before + 16 * kMiB);
  for (int count = 0; count < 2000; ++count) {
    const char *cleared = static_cast<char *>(calloc(1, 50000));
    DEMAND(cleared[0] == 0 && std::memcmp(cleared, cleared + 1, 49999) == 0);
  }
}

CASE(large_buffers_are_reused) {
  for (const size_t size : {200 * kKiB, 3 * kMiB, 12 * kMiB, 31 * kMiB}) {
    in_a_child([=] {
      const size_t before = bytes_faulted();
      for (int round = 0; round < 30; ++round) free(filled(size));
      DEMAND(bytes_faulted() - before < 4 * size + kMiB);
    });
  }
}

// In the end the heap keeps its pages between rounds. A block too large for it must not come on top of them.
CASE(idle_pages_pay_for_a_mapping) {
  std::vector<void *> blocks(300);
  for (int round = 0; round < 4; ++round) {
    for (void *&block : blocks) block = filled(60 * kKiB);
    DEMAND(malloc(3 * kMiB / 40) != nullptr);
    for (void *block : blocks) free(block);
  }
  const size_t before = resident();
  DEMAND(filled(25 * kMiB) != nullptr && resident() < before + 12 * kMiB);
}

CASE(mappings_stay_few) {
  std::vector<void *> blocks(24000);
  for (void *&block : blocks) DEMAND((block = malloc(130 * kKiB)) != nullptr);
  for (size_t index = 0; index < blocks.size(); index += 2) free(blocks[index]);
  for (void *&block : blocks) DEMAND((block = aligned_alloc(256 * kKiB, 100)) != nullptr);
  DEMAND(mappings() < 6000);
}

// Within the 8 MiB that an ordinary user may lock, libraries aside.
CASE(locked_memory_follows_use) {
  DEMAND(mlockall(MCL_FUTURE) == 0);
  static std::barrier all(17);
  const size_t before = resident();
  pthread_attr_t kind;
  pthread_attr_init(&kind);
  pthread_attr_setstacksize(&kind, 32 * kKiB);
  const auto hold = [](void *) -> void * {
    return DEMAND(malloc(100) != nullptr), all.arrive_and_wait(), nullptr;
  };
  pthread_t thread;
  for (int count = 0; count < 16; ++count) DEMAND(pthread_create(&thread, &kind, hold, nullptr) == 0);
  all.arrive_and_wait();
  const size_t with_threads = resident();
  DEMAND(with_threads < before + 4 * kMiB);
  std::vector<void *> blocks(1500);
  for (void *&block : blocks) block = filled(2000);
  for (void *block : blocks) free(block);
  malloc_trim(0);
  DEMAND(resident() < with_threads + kMiB);
}

CASE(a_trim_frees_between_survivors) {
  const size_t before = resident();
  std::vector<void *> blocks(400000);
  for (void *&block : blocks) block = filled(250);
  for (size_t index = 0; index < blocks.size(); ++index) {
    if (index % 200 != 0) free(blocks[index]);
  }
  DEMAND(malloc_trim(0) == 1);
  DEMAND(malloc_trim(0) == 0);
  DEMAND(resident() < before + 24 * kMiB);
  for (size_t index = 0; index < blocks.size(); index += 200)
    DEMAND(static_cast<char *>(blocks[index])[249] == 1);
}

CASE(mallopt_keeps_pages) {
  DEMAND(mallopt(M_TRIM_THRESHOLD, -1) == 1 && mallopt(M_MMAP_MAX, 0) == 1);
  free(filled(50 * kMiB));
  const size_t before = bytes_faulted();
  free(filled(45 * kMiB));
  DEMAND(bytes_faulted() - before < kMiB);
}
