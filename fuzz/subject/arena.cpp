#include "fuzz/subject/arena.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <system_error>
#include <utility>

#include "fuzz/subject/noise.hpp"
#include "fuzz/subject/raw_memory.hpp"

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
  return static_cast<std::intptr_t>(address - reinterpret_cast<std::uintptr_t>(base()));
}

bool Arena::contains(std::uintptr_t address, std::uint64_t size) const {
  const std::uint64_t from = static_cast<std::uint64_t>(offset(address));
  const auto touches = [&](const Span &gap) { return from < gap.to && from + size > gap.from; };
  return from <= length_ && size <= length_ - from && std::none_of(gaps_.begin(), gaps_.end(), touches);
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

template <class Visit>
void Arena::for_each_guard(Visit visit) const {
  visit(pages_, spec_.lead);
  for (const Span &gap : gaps_) visit(base() + gap.from, gap.size());
  visit(base() + length_, mapped() - spec_.lead - length_);
}

void Arena::guard(bool on) const {
  for_each_guard([&](unsigned char *start, std::uint64_t size) {
    if (on) std::memset(start, kCanary, size);
    set_poison(start, size, on);
  });
  // A subject may have poisoned its own free blocks.
  if (!on && length_ <= kGiB) set_poison(pages_, mapped(), false);
}

void Arena::add_gap(Span gap) {
  guard(false);
  gaps_.push_back(gap);
  guard(true);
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
  std::optional<std::int64_t> broken;
  for_each_guard([&](const unsigned char *start, std::uint64_t size) {
    const std::uint64_t whole = raw_run(start, size, kCanary);
    if (whole != size && !broken) broken = start + whole - base();
  });
  return broken;
}

void Arena::remember() {
  front_.resize(std::min(length_, kEnd));
  back_.resize(std::min(length_ - front_.size(), kEnd));
  raw_copy(front_.data(), base(), front_.size());
  raw_copy(back_.data(), base() + length_ - back_.size(), back_.size());
}

std::optional<std::uint64_t> Arena::first_change() const {
  for (const auto &[kept, from] :
       {std::pair{&front_, std::uint64_t{0}}, std::pair{&back_, length_ - back_.size()}}) {
    const std::uint64_t same = raw_match(kept->data(), base() + from, kept->size());
    if (same != kept->size()) return from + same;
  }
  return std::nullopt;
}

}  // namespace tagheap::fuzz
