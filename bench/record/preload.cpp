// Preloaded into a recorded program: passes each heap call on, and reports it.
#include <dlfcn.h>
#include <fcntl.h>
#include <malloc.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <bit>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <cstring>

#include "bench/record/ring.hpp"

namespace {

using namespace tagheap::record;

Ring *ring = nullptr;
std::uint32_t image = 0;
pid_t image_process = 0;
__attribute__((tls_model("initial-exec"))) thread_local bool inside = false;  // an allocator may call itself

void report(Step step, const void *address, std::uint64_t size = 0, std::uint64_t extra = 0) {
  if (ring == nullptr || ring->closed.load(std::memory_order_relaxed)) return;
  const std::uint64_t number = ring->written.fetch_add(1);
  for (const int saved = errno; number >= ring->read.load() + Ring::kSlots; errno = saved) {
    if (kill(ring->reader, 0) != 0 && errno == ESRCH) ring->closed = true;
    if (ring->closed) return void(errno = saved);
    usleep(100);
  }
  Ring::Slot &slot = ring->slots[number % Ring::kSlots];
  slot.event = {step, image, reinterpret_cast<std::uintptr_t>(address), size, extra};
  slot.turn.store(number + 1, std::memory_order_release);
}

void begin_image() {
  image = ++ring->images;
  image_process = getpid();
  report(Step::begin, reinterpret_cast<void *>(image_process));
}

// The first heap call may come before any constructor, but comes before any second thread.
__attribute__((constructor)) void attach() {
  static bool tried = false;
  if (tried || environ == nullptr) return;
  tried = true;
  const int saved = errno;
  const char *path = std::getenv(kRingVariable);
  const int file = path != nullptr ? open(path, O_RDWR | O_CLOEXEC) : -1;
  void *shared = mmap(nullptr, sizeof(Ring), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  if (file >= 0) close(file);
  if (shared != MAP_FAILED) {
    ring = static_cast<Ring *>(shared);
    begin_image();
    pthread_atfork(nullptr, nullptr, begin_image);
  }
  errno = saved;
}

// A child of vfork shares its parent's image.
__attribute__((destructor)) void end_image() {
  if (getpid() == image_process) report(Step::exit, nullptr);
}

// Looking a function up may itself allocate.
alignas(16) char early[4096];
std::size_t early_used = 0;
__attribute__((tls_model("initial-exec"))) thread_local bool looking_up = false;

void *early_block(std::size_t size) {
  if (size > sizeof early - early_used) return nullptr;
  early_used += (size + 15) / 16 * 16;
  return early + early_used - (size + 15) / 16 * 16;
}

bool is_early(const void *block) { return block >= early && block < early + sizeof early; }

template <auto Function>
decltype(Function) next(const char *name) {
  static std::atomic<void *> found = nullptr;
  if (found.load(std::memory_order_relaxed) == nullptr) {
    looking_up = true;
    found = dlsym(RTLD_NEXT, name);
    looking_up = false;
  }
  return reinterpret_cast<decltype(Function)>(found.load(std::memory_order_relaxed));
}
#define TAGHEAP_NEXT(name) next<name>(#name)

template <class Call>
void *allocate(std::size_t size, std::size_t alignment, Call call) {
  if (looking_up) return early_block(size);
  if (inside) return call();
  inside = true;
  attach();
  void *block = call();
  if (block != nullptr) report(Step::allocate, block, size, alignment != 0 ? std::bit_ceil(alignment) : 0);
  inside = false;
  return block;
}

std::size_t page() { return static_cast<std::size_t>(getpagesize()); }

}  // namespace

#pragma GCC visibility push(default)
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

void *malloc(std::size_t size) noexcept {
  return allocate(size, 0, [=] { return TAGHEAP_NEXT(malloc)(size); });
}
void *valloc(std::size_t size) noexcept {
  return allocate(size, page(), [=] { return TAGHEAP_NEXT(valloc)(size); });
}

void *pvalloc(std::size_t size) noexcept {
  return allocate((size + page() - 1) / page() * page(), page(), [=] { return TAGHEAP_NEXT(pvalloc)(size); });
}

void *calloc(std::size_t count, std::size_t size) noexcept {
  return allocate(count * size, 0, [=] { return TAGHEAP_NEXT(calloc)(count, size); });
}

void *memalign(std::size_t alignment, std::size_t size) noexcept {
  return allocate(size, alignment, [=] { return TAGHEAP_NEXT(memalign)(alignment, size); });
}

void *aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  return allocate(size, alignment, [=] { return TAGHEAP_NEXT(aligned_alloc)(alignment, size); });
}

int posix_memalign(void **block, std::size_t alignment, std::size_t size) noexcept {
  int error = ENOMEM;
  allocate(size, alignment, [&] {
    error = TAGHEAP_NEXT(posix_memalign)(block, alignment, size);
    return error == 0 ? *block : nullptr;
  });
  return error;
}

void free(void *block) noexcept {
  if (block == nullptr || is_early(block)) return;
  if (!inside) report(Step::release, block);
  TAGHEAP_NEXT(free)(block);
}

void *realloc(void *block, std::size_t size) noexcept {
  if (block == nullptr) return allocate(size, 0, [=] { return TAGHEAP_NEXT(realloc)(nullptr, size); });
  if (is_early(block)) return nullptr;
  if (inside) return TAGHEAP_NEXT(realloc)(block, size);
  inside = true;
  const std::uint64_t token = reinterpret_cast<std::uintptr_t>(&inside);
  report(Step::realloc_from, block, 0, token);
  void *moved = TAGHEAP_NEXT(realloc)(block, size);
  report(Step::realloc_to, moved, size, token);
  inside = false;
  return moved;
}

void _exit(int status) {
  end_image();
  for (;;) syscall(SYS_exit_group, status);
}

}  // extern "C"
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
#pragma GCC visibility pop
