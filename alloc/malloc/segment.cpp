#include "alloc/malloc/segment.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <new>

#include "alloc/core/memory.hpp"
#include "alloc/core/operations.hpp"
#include "alloc/malloc/system.hpp"

namespace tagheap::process {
namespace {

using core::Memory;
using Block = core::Position<Memory>;
using Length = core::Granules<Memory>;

constexpr Length kLargeSpan{64 * 1024 / kGranule};

bool save(const char *path, const char *bytes, std::size_t size) {
  const int file = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0600);
  for (ssize_t written = 0; file >= 0 && size != 0 && (written = write(file, bytes, size)) > 0;
       bytes += written) {
    size -= static_cast<std::size_t>(written);
  }
  return file >= 0 && close(file) == 0 && size == 0;
}

}  // namespace

Segment *Segment::create(Arena &arena) {
  static_assert(kMarks + sizeof(Segment) <= kHeapOffset);
  char *base = map_pages(kSize, kSize);
  if (base == nullptr) return nullptr;
  const std::uintptr_t index = reinterpret_cast<std::uintptr_t>(base) >> kBits;
  if (index >= kMost) return unmap_pages(base, kSize), nullptr;
  tagheap_init_zeroed(base + kHeapOffset, kSize - kHeapOffset);
  Segment *segment = new (base + kMarks) Segment(arena);
  std::atomic_ref(exists_[index]).store(true);
  return segment;
}

void Segment::destroy() {
  std::atomic_ref(exists_[reinterpret_cast<std::uintptr_t>(this) >> kBits]).store(false);
  unmap_pages(base_of(this), kSize);
}

void *Segment::allocate(std::size_t size, std::size_t alignment, bool zeroed) {
  void *block =
      alignment <= kGranule ? tagheap_malloc(heap(), size) : tagheap_aligned_alloc(heap(), alignment, size);
  if (block == nullptr) return nullptr;
  if (zeroed) fresh_.clear(block, size);
  fresh_.note(block, size, alignment, end());
  return block;
}

bool Segment::resize(void *block, std::size_t size) {
  if (tagheap_resize(heap(), block, size) != TAGHEAP_OK) return false;
  fresh_.note(block, size, kGranule, end());
  return true;
}

// The run is cut from whichever block one request would have split, so small holes are used before the top
// is.
char *Segment::allocate_run(std::uint32_t granules, std::uint32_t &count) {
  const Memory m(heap());
  const Block run = core::allocate(m, Length{granules});
  if (!exists(run)) return nullptr;
  count = std::min(count, 1 + free_at(m, run + Length{granules}).value / granules);
  if (count > 1) extend(m, run, Length{(count - 1) * granules});
  for (std::uint32_t kept = count - 1; kept != 0; --kept) split(m, run, Length{kept * granules});
  char *first = static_cast<char *>(m.payload(finish(m, run)));
  fresh_.note(first, count * granules * kGranule - kTag, kGranule, end());
  return first;
}

void Segment::purge_if_ebbed(std::size_t least) {
  const Memory m(heap());
  const std::size_t peak = m.load(core::Header::peak) * kGranule;
  const std::size_t used = m.load(core::Header::used) * kGranule;
  if (peak - used <= std::max(least, used == 0 ? kLeastPatience : patience_)) return;
  if (peak > used_at_purge_ + patience_ / 2) patience_ = std::min(2 * patience_, kSize / 2);
  used_at_purge_ = used;
  purge();
}

bool Segment::is_empty() { return Memory(heap()).load(core::Header::used) == 0; }

void Segment::purge() {
  const Memory m(heap());
  // A free block's links are in its first granule, and its footer in its last.
  const auto purge_inside = [&](Block block) {
    if (!core::holds(m, block, kLargeSpan)) return false;
    char *from = static_cast<char *>(m.payload(block + Length{1}));
    char *to = static_cast<char *>(m.payload(block + size_at(m, block) - Length{1}));
    purge_pages(reinterpret_cast<char *>(&mark(from)), reinterpret_cast<char *>(&mark(to)));
    return purge_pages(from, to);
  };
  for (core::SizeClass<Memory> list = class_of(kLargeSpan - Length{1});
       exists(list = class_above(m, list));) {
    for (Block block = head_of(m, list); exists(block); block = {m.load(core::Field::next, block)})
      purge_inside(block);
  }
  purge_inside(spare_of(m));
  const Block top = top_of(m);
  const bool last_page_is_fresh =
      fresh_.from() + page_size() < static_cast<char *>(m.payload(end_of(m) - Length{1}));
  if (purge_inside(top) && last_page_is_fresh) {
    fresh_ =
        Freshness(std::min(fresh_.from(), static_cast<char *>(m.payload(top + Length{1})) + page_size()));
  }
  tagheap_reset_peak(heap());
}

void Segment::check() {
  tagheap_fault fault;
  if (tagheap_check(heap(), kSize - kHeapOffset, &fault) == TAGHEAP_OK) return;
  char usual[64];
  std::snprintf(usual, sizeof usual, "tagheap-%d.heap", getpid());
  const char *chosen = secure_getenv("TAGHEAP_IMAGE");
  const char *path = chosen != nullptr ? chosen : usual;
  const bool saved = save(path, base_of(this) + kHeapOffset, kSize - kHeapOffset);
  die("tagheap: the heap at %p is damaged: %s at offset %zu (%s)\ntagheap: %s %s\n",
      static_cast<void *>(heap()), tagheap_rule_name(fault.rule), fault.offset, tagheap_rule_text(fault.rule),
      saved ? "its image is saved; run: tagheap-inspect" : "its image could not be written to", path);
}

}  // namespace tagheap::process
