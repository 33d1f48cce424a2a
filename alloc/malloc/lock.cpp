#include "alloc/malloc/lock.hpp"

#include <unistd.h>

#include "alloc/malloc/system.hpp"

namespace tagheap::process {
namespace {

using LockWord = std::atomic<std::uint32_t>;

constexpr std::uint32_t kAwaited = 1;
constexpr std::uint32_t kReserved = 2;
constexpr std::uint32_t kEpochStep = 4;

// An epoch is a number that none of a process's ancestors had. It is kept on a page that the kernel clears in
// a child, since other fork handlers may allocate there before any of ours has run.
LockWord latest_epoch = 0;
LockWord epoch_without_a_page = 0;
std::atomic<LockWord *> epoch_word = nullptr;
std::atomic<pid_t> epoch_owner = 0;

[[gnu::tls_model("initial-exec")]] thread_local bool is_forking = false;

[[gnu::noinline]] std::uint32_t begin_epoch() {
  LockWord *word = epoch_word;
  if (word == nullptr) {
    LockWord *page = reinterpret_cast<LockWord *>(map_page_cleared_by_fork());
    if (!epoch_word.compare_exchange_strong(word, page != nullptr ? page : &epoch_without_a_page) &&
        page != nullptr)
      unmap_pages(page, page_size());
  }
  epoch_owner = getpid();
  std::uint32_t none = 0;
  epoch_word.load()->compare_exchange_strong(none, latest_epoch += kEpochStep);
  return *epoch_word;
}

std::uint32_t current_epoch() {
  const LockWord *word = epoch_word.load(std::memory_order_acquire);
  const std::uint32_t epoch = word != nullptr ? word->load(std::memory_order_relaxed) : 0;
  return epoch != 0 ? epoch : begin_epoch();
}

}  // namespace

bool Lock::take() {
  const std::uint32_t epoch = current_epoch();
  std::uint32_t none = 0;
  return word_.compare_exchange_strong(none, epoch, std::memory_order_acquire) || wait_and_take(epoch);
}

[[gnu::noinline]] bool Lock::wait_and_take(std::uint32_t epoch) {
  constexpr long kPatienceNanoseconds = 200'000;
  for (bool is_impatient = is_forking;;) {
    std::uint32_t seen = word_;
    const bool is_reserved = (seen & kReserved) != 0;
    if (seen / kEpochStep != epoch / kEpochStep || (is_reserved && is_impatient)) {
      if (word_.compare_exchange_weak(seen, epoch | kAwaited)) return seen == 0 || is_reserved;
    } else if (word_.compare_exchange_weak(seen, seen | kAwaited)) {
      is_impatient |= !wait_while_equal(word_, seen | kAwaited, is_reserved ? kPatienceNanoseconds : 0);
      if (is_impatient && is_reserved) wait_while_memory_is_copied();
    }
  }
}

void Lock::give_up() {
  if ((word_.exchange(0, std::memory_order_release) & kAwaited) != 0) wake_one(word_);
}

void Lock::begin_fork() { is_forking = true; }

// Clearing the epoch here serves kernels that cannot.
void Lock::end_fork() {
  is_forking = false;
  if (epoch_word != nullptr && epoch_owner != getpid()) *epoch_word = 0;
}

// It gives up in the end, since the holder may be this thread, under a signal handler.
void Lock::reserve() {
  constexpr unsigned kTries = 2000;
  constexpr long kPauseNanoseconds = 20'000;
  const std::uint32_t epoch = current_epoch();
  for (unsigned tries = 0; tries != kTries; ++tries, pause_for(kPauseNanoseconds)) {
    std::uint32_t seen = 0;
    if (word_.compare_exchange_strong(seen, epoch | kReserved)) return;
    if ((seen & kReserved) != 0 || seen / kEpochStep != epoch / kEpochStep) return;
  }
}

void Lock::end_reservation() {
  for (std::uint32_t seen = word_; (seen & kReserved) != 0;) {
    if (!word_.compare_exchange_weak(seen, 0)) continue;
    if ((seen & kAwaited) != 0) wake_one(word_);
    return;
  }
}

}  // namespace tagheap::process
