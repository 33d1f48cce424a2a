#include "fuzz/subjects/arena.hpp"

#include <sanitizer/asan_interface.h>
#include <sys/mman.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <system_error>
#include <utility>

#include "fuzz/support/noise.hpp"

namespace tagheap::fuzz {
namespace {

constexpr std::uint64_t kSmall = 2 * Arena::kEnd;
constexpr std::uint64_t kMargin = 4 * kMiB;
constexpr int kAnonymous = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;

// Small regions reuse one reservation, since page faults would cost more than the operations do.
constexpr std::uint64_t kSmallReservation = kSmall + Arena::kMostGrowth + 2 * kMargin;
unsigned char *idle_reservation = nullptr;

void require(bool done) {
  if (!done) throw std::system_error(errno, std::generic_category(), "cannot map the region");
}

unsigned char *reserve(std::uint64_t size) {
  if (size == kSmallReservation && idle_reservation != nullptr)
    return std::exchange(idle_reservation, nullptr);
  void *memory = mmap(nullptr, size, PROT_NONE, kAnonymous, -1, 0);
  require(memory != MAP_FAILED);
  return static_cast<unsigned char *>(memory);
}

std::uint64_t whole_pages(std::uint64_t bytes) { return (bytes + kPage - 1) / kPage * kPage; }

// Canaries are poisoned, so they are read behind the sanitizer's back. The common answer is found without a
// branch.
__attribute__((no_sanitize("address", "undefined"))) const unsigned char *first_not_canary(
    const unsigned char *from, const unsigned char *to) {
  unsigned char differences = 0;
  for (const unsigned char *byte = from; byte != to; ++byte) differences |= *byte ^ Arena::kCanary;
  if (differences == 0) return nullptr;
  while (*from == Arena::kCanary) ++from;
  return from;
}

}  // namespace

Arena::Arena(const RegionSpec &spec)
    : spec_(spec),
      reserved_(std::max(spec.length, kSmall) + kMostGrowth + 2 * kMargin),
      reservation_(reserve(reserved_)),
      pages_(reservation_ + kMargin - reinterpret_cast<std::uintptr_t>(reservation_) % kMiB) {
  set_length(spec.length);
}

Arena::~Arena() {
  guard(false);
  if (reserved_ == kSmallReservation && length_ <= kSmall && idle_reservation == nullptr) {
    mprotect(pages_, mapped(), PROT_NONE);
    idle_reservation = reservation_;
  } else {
    munmap(reservation_, reserved_);
  }
}

std::uint64_t Arena::mapped() const { return whole_pages(spec_.lead + length_); }

std::int64_t Arena::offset(std::uintptr_t address) const {
  return static_cast<std::int64_t>(address - reinterpret_cast<std::uintptr_t>(base()));
}

bool Arena::contains(std::uintptr_t address, std::uint64_t size) const {
  const std::uint64_t from = static_cast<std::uint64_t>(offset(address));
  return from <= length_ && size <= length_ - from;
}

void Arena::dirty(std::uint64_t from, std::uint64_t to) const {
  if (to - from > kSmall) {
    dirty(from, from + kEnd);
    dirty(to - kEnd, to);
  } else if (spec_.dirt == RegionSpec::kNoise) {
    write_noise(base() + from, to - from, from);
  } else {
    std::memset(base() + from, spec_.dirt, to - from);
  }
}

void Arena::guard(bool on) const {
  const std::uint64_t trail = mapped() - spec_.lead - length_;
  if (on) {
    std::memset(pages_, kCanary, spec_.lead);
    std::memset(base() + length_, kCanary, trail);
    ASAN_POISON_MEMORY_REGION(pages_, spec_.lead);
    ASAN_POISON_MEMORY_REGION(base() + length_, trail);
  } else {
    ASAN_UNPOISON_MEMORY_REGION(pages_, spec_.lead);
    ASAN_UNPOISON_MEMORY_REGION(base() + length_, trail);
    // A subject may have poisoned its own free blocks.
    if (length_ <= kGiB) ASAN_UNPOISON_MEMORY_REGION(pages_, mapped());
  }
}

void Arena::soil() {
  guard(false);
  if (length_ > kSmall) madvise(pages_, mapped(), MADV_DONTNEED);
  dirty(0, length_);
  guard(true);
}

void Arena::set_length(std::uint64_t length) {
  guard(false);
  const std::uint64_t old_mapped = mapped();
  const std::uint64_t old_length = std::exchange(length_, length);
  require(mapped() == 0 || mprotect(pages_, mapped(), PROT_READ | PROT_WRITE) == 0);
  if (mapped() < old_mapped) mprotect(pages_ + mapped(), old_mapped - mapped(), PROT_NONE);
  if (length > old_length) dirty(old_length, length);
  guard(true);
}

std::optional<std::int64_t> Arena::broken_canary() const {
  const unsigned char *broken = first_not_canary(pages_, base());
  if (broken == nullptr) broken = first_not_canary(base() + length_, pages_ + mapped());
  if (broken == nullptr) return std::nullopt;
  return broken - base();
}

void Arena::remember() {
  const std::uint64_t front = std::min(length_, kEnd);
  front_.assign(base(), base() + front);
  back_.assign(base() + length_ - std::min(length_ - front, kEnd), base() + length_);
}

std::optional<std::uint64_t> Arena::first_change() const {
  for (const auto &[kept, now] :
       {std::pair{&front_, base()}, std::pair{&back_, base() + length_ - back_.size()}}) {
    if (!std::equal(kept->begin(), kept->end(), now)) {
      return static_cast<std::uint64_t>(std::mismatch(kept->begin(), kept->end(), now).second - base());
    }
  }
  return std::nullopt;
}

}  // namespace tagheap::fuzz
