#include "alloc/malloc/segment.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <new>
#include <utility>

#include "alloc/core/memory.hpp"
#include "alloc/core/operations.hpp"
#include "alloc/core/region.hpp"
#include "alloc/malloc/settings.hpp"
#include "alloc/malloc/system.hpp"

namespace tagheap::process {
namespace {

using core::Memory;
using Block = core::Position<Memory>;
using Length = core::Granules<Memory>;

// A segment's length is a multiple of this, and so of every size of page.
constexpr std::size_t kStep = std::size_t{128} << 10;
constexpr std::size_t kLargeSpan = std::size_t{64} << 10;

// Each growth moves the heap's tables, so it adds a quarter of what the arena has.
std::size_t with_slack(std::size_t length, unsigned segments_before) {
  const std::size_t slack = (length + std::min(segments_before, 3U) * AddressSpace::kLongest) / 4;
  return std::min(rounded_up(length + slack, kStep), AddressSpace::kLongest);
}

char *address_of(Memory m, Block block) { return static_cast<char *>(m.at(bytes_of(block).value)); }
std::size_t offset_in(Memory m, const void *pointer) { return offset_to(m, core::as_address(pointer)).value; }

// Where the free end of the heap starts, or the end itself.
Block tail_of(Memory m) { return end_of(m) - free_before(m, end_of(m)); }

// The reverse of growth. The new tables must lie inside the top.
void lower_limit(Memory m, Block limit) {
  const Block end = end_for(limit);
  const Block top = tail_of(m);
  const std::size_t heads = std::size_t{class_count(limit)} * core::Wide::kWordBytes;
  m.zero(bytes_of(end).value, bytes_of(distance(end, limit)).value);
  m.move(bytes_of(end).value, bytes_of(end_of(m)).value,
         std::size_t{start_word_count(limit)} * core::Wide::kWordBytes);
  m.move(bytes_of(limit).value - heads, bytes_of(limit_at(m)).value - heads, heads);
  close_heap(m, top, limit);
}

bool save(const char *path, const char *bytes, std::size_t size) {
  const int file = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0600);
  for (ssize_t written = 0; file >= 0 && size != 0 && (written = write(file, bytes, size)) > 0;
       bytes += written) {
    size -= static_cast<std::size_t>(written);
  }
  return file >= 0 && close(file) == 0 && size == 0;
}

}  // namespace

Segment *Segment::create(Arena &arena, unsigned generation) {
  static_assert(sizeof(Segment) <= kRecord);
  char *slot = AddressSpace::open_slot(kStep);
  if (slot == nullptr) return nullptr;
  tagheap_init_zeroed(slot + kRecord, kStep - kRecord);
  return new (slot) Segment(arena, generation);
}

// --- Blocks ---

NewBlock Segment::allocate(std::size_t size, std::size_t alignment) {
  void *block =
      alignment <= kGranule ? tagheap_malloc(heap(), size) : tagheap_aligned_alloc(heap(), alignment, size);
  return block != nullptr ? fresh_.note(block, size, alignment, end()) : NewBlock{};
}

// From the free block that one request would have split, so that small holes are used before new pages are.
NewBlock Segment::allocate_run(std::uint32_t granules, std::uint32_t &count) {
  const Memory m(heap());
  const Block run = core::allocate(m, Length{granules});
  if (!exists(run)) return {};
  const std::uint32_t fit = 1 + free_at(m, run + Length{granules}).value / granules;
  if (count > fit) count = fit;
  if (count > 1) extend(m, run, Length{(count - 1) * granules});
  for (std::uint32_t kept = count - 1; kept != 0; --kept) split(m, run, Length{kept * granules});
  finish(m, run);
  return fresh_.note(address_of(m, run), payload_bytes(Length{count * granules}).value, kGranule, end());
}

bool Segment::resize(void *block, std::size_t size, bool may_grow) {
  if (tagheap_resize(heap(), block, size) != TAGHEAP_OK) {
    const Memory m(heap());
    const bool is_last =
        static_cast<char *>(block) + size_of(block) + core::Wide::kWordBytes == address_of(m, tail_of(m));
    if (!may_grow || !is_last || size > kLargestRequest || !grow_to(length_for(block, size, kGranule)) ||
        tagheap_resize(heap(), block, size) != TAGHEAP_OK)
      return false;
  }
  fresh_.note(block, size, kGranule, end());
  return true;
}

std::size_t Segment::size_of(const void *block) {
  const Memory m(heap());
  return payload_bytes(size_at(m, Block{static_cast<std::uint32_t>(offset_in(m, block) / kGranule)})).value;
}

// --- Its length ---

// The length at which that request fits at `from`, with nothing live after it.
std::size_t Segment::length_for(const void *from, std::size_t size, std::size_t alignment) {
  return rounded_up(kRecord + tagheap_region_for(offset_in(Memory(heap()), from) + size, alignment), kStep);
}

bool Segment::grow_for(std::size_t size, std::size_t alignment) {
  const Memory m(heap());
  return grow_to(length_for(address_of(m, tail_of(m)), size, alignment));
}

// The old tables become part of the top, so nothing before the old end is fresh any more.
bool Segment::grow_to(std::size_t least) {
  if (least > AddressSpace::kLongest || least <= length()) return false;
  char *old_end = end();
  const std::size_t wish = std::max(least, with_slack(length(), order));
  if (!AddressSpace::lengthen(start(), wish) && (wish == least || !AddressSpace::lengthen(start(), least)))
    return false;
  tagheap_grow(heap(), end());
  fresh_ = Freshness(old_end);
  return true;
}

// Unmapping frees address space, and locked pages too.
bool Segment::shrink() {
  const Memory m(heap());
  const std::size_t enough = with_slack(length_for(address_of(m, tail_of(m)), 1, kGranule), 0);
  if (enough > length() / 4 * 3) return false;
  lower_limit(m, Block{static_cast<std::uint32_t>((enough - kRecord) / kGranule)});
  AddressSpace::shorten(start(), enough);
  return true;
}

// --- Giving pages back ---

std::size_t Segment::used() { return Memory(heap()).load(core::Header::used) * kGranule; }
std::size_t Segment::peak() { return Memory(heap()).load(core::Header::peak) * kGranule; }

void Segment::purge_if_ebbed() {
  const std::size_t ebb = peak() - used();
  if (ebb <= (used() == 0 ? kLeastPatience : patience_)) return;
  if (ebb <= std::max(peak() / 8, settings.trim_threshold.load(std::memory_order_relaxed))) return;
  if (const std::size_t low = std::exchange(used_at_purge_, used()); peak() > low + patience_ / 2) {
    const std::size_t taken_again = std::min(peak() - low, Settings::kHighestThreshold);
    patience_ = std::min(std::max(2 * patience_, taken_again / 2 * 3), AddressSpace::kSlotBytes / 2);
  }
  purge(kLargeSpan, false);
}

void Segment::purge_before_mapping() {
  if (settings.adapts && peak() - used() > kLeastPatience) purge(kLargeSpan, false);
}

bool Segment::trim() { return purge(page_size(), true); }

// Where it `reports`, it gives whether any memory went back.
bool Segment::purge(std::size_t least_span, bool reports) {
  const Memory m(heap());
  const Length least{static_cast<std::uint32_t>(least_span / kGranule)};
  bool freed_some = shrink();
  const auto purge_pages = [&](Pages pages) {
    const bool was_resident = reports && !freed_some && pages.has_resident();
    const bool is_purged = pages.purge();
    freed_some |= was_resident && is_purged;
    return is_purged;
  };
  // A free block's links are in its first granule, and its footer in its last.
  const auto inside = [&](Block block) {
    return Pages(address_of(m, block + Length{1}), address_of(m, block + size_at(m, block) - Length{1}));
  };
  const auto purge_block = [&](Block block) {
    if (!core::holds(m, block, least)) return false;
    const auto mark_of = [&](Block at) {
      return reinterpret_cast<char *>(&AddressSpace::mark(address_of(m, at)));
    };
    purge_pages({mark_of(block + size_at(m, block)) + 1, mark_of(block) + 1});
    return purge_pages(inside(block));
  };

  for (core::SizeClass<Memory> list = class_of(least - Length{1}); exists(list = class_above(m, list));) {
    for (Block block = head_of(m, list); exists(block); block = next_of(m, block)) purge_block(block);
  }
  purge_block(spare_of(m));
  if (const Block top = top_of(m); purge_block(top)) {
    const Pages zeroed = inside(top);
    std::memset(zeroed.end, 0,
                static_cast<std::size_t>(address_of(m, end_of(m)) - 2 * core::Wide::kWordBytes - zeroed.end));
    fresh_ = Freshness(std::min(fresh_.from(), zeroed.first));
  }
  tagheap_reset_peak(heap());
  return freed_some;
}

void Segment::check() {
  tagheap_fault fault;
  if (tagheap_check(heap(), length() - kRecord, &fault) == TAGHEAP_OK) return;
  char usual[64];
  std::snprintf(usual, sizeof usual, "tagheap-%d.heap", getpid());
  const char *chosen = secure_getenv("TAGHEAP_IMAGE");
  const char *path = chosen != nullptr ? chosen : usual;
  const bool saved = save(path, start() + kRecord, length() - kRecord);
  die("tagheap: the heap at %p is damaged: %s at offset %zu (%s)\ntagheap: %s %s\n",
      static_cast<void *>(heap()), tagheap_rule_name(fault.rule), fault.offset, tagheap_rule_text(fault.rule),
      saved ? "its image is saved; run: tagheap-inspect" : "its image could not be written to", path);
}

}  // namespace tagheap::process
