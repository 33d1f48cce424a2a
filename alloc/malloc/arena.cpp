#include "alloc/malloc/arena.hpp"

namespace tagheap::process {

template <class Request>
void *Arena::first_to_serve(Request request) {
  for (Segment *from : {current_, first_}) {
    for (Segment *segment = from; segment != nullptr; segment = segment->next) {
      if (void *block = request(*segment)) return current_ = segment, block;
    }
  }
  Segment *added = Segment::create(*this);
  if (added == nullptr) return nullptr;
  Segment **link = &first_;
  for (; *link != nullptr; link = &(*link)->next) added->order = (*link)->order + 1;
  *link = current_ = added;
  return request(*added);
}

void *Arena::allocate(std::size_t size, std::size_t alignment, bool zeroed) {
  return first_to_serve([=](Segment &segment) { return segment.allocate(size, alignment, zeroed); });
}

char *Arena::allocate_run(std::uint32_t granules, std::uint32_t &count) {
  return static_cast<char *>(
      first_to_serve([&](Segment &segment) { return segment.allocate_run(granules, count); }));
}

bool Arena::release(void *block) {
  Segment &segment = Segment::of(block);
  if (tagheap_free(segment.heap(), block) != TAGHEAP_OK) return false;
  if (segment.order < current_->order) current_ = &segment;
  segment.purge_if_ebbed(2 * mapping_threshold.load(std::memory_order_relaxed));
  if (&segment != first_ && segment.is_empty()) retire(segment);
  return true;
}

// One empty segment is kept, or a program on the edge of needing it would map and unmap without end.
void Arena::retire(Segment &segment) {
  for (Segment **link = &first_->next; *link != nullptr; link = &(*link)->next) {
    Segment *other = *link;
    if (other == &segment || !other->is_empty()) continue;
    *link = other->next;
    current_ = first_;
    return other->destroy();
  }
}

void Arena::trim() {
  for (Segment *segment = first_; segment != nullptr; segment = segment->next) segment->purge();
}

void Arena::check() {
  for (Segment *segment = first_; segment != nullptr; segment = segment->next) segment->check();
}

void Arena::add_to(Totals &totals) {
  for (Segment *segment = first_; segment != nullptr; segment = segment->next) {
    const tagheap_stats stats = tagheap_get_stats(segment->heap());
    totals.in_segments += stats.capacity;
    totals.used += stats.used;
  }
}

}  // namespace tagheap::process
