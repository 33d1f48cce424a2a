#include "alloc/malloc/arena.hpp"

namespace tagheap::process {

template <class Request>
NewBlock Arena::first_to_serve(Request request) {
  NewBlock block = current_ != nullptr ? request(*current_) : NewBlock{};
  for (Segment *segment = first_; block.start == nullptr && segment != nullptr; segment = segment->next) {
    if (segment != current_ && (block = request(*segment)).start != nullptr) current_ = segment;
  }
  return block;
}

template <class Request>
NewBlock Arena::grow_to_serve(std::size_t size, std::size_t alignment, Request request) {
  const NewBlock block = first_to_serve(request);
  Segment *grown = block.start == nullptr ? with_room_for(size, alignment) : nullptr;
  return grown != nullptr ? request(*(current_ = grown)) : block;
}

// The first segment that can grow so far, or else a new one. An empty one that cannot grow is out of memory.
Segment *Arena::with_room_for(std::size_t size, std::size_t alignment) {
  Segment **link = &first_;
  unsigned order = 0;
  for (; *link != nullptr; link = &(*link)->next, ++order) {
    if ((*link)->grow_for(size, alignment)) return *link;
    if ((*link)->next == nullptr && tagheap_get_stats((*link)->heap()).used == 0) return nullptr;
  }
  *link = Segment::create(*this, generation_);
  if (*link == nullptr) return nullptr;
  (*link)->order = order;
  (*link)->grow_for(size, alignment);
  return *link;
}

NewBlock Arena::allocate(std::size_t size, std::size_t alignment) {
  return grow_to_serve(size, alignment, [=](Segment &segment) { return segment.allocate(size, alignment); });
}

NewBlock Arena::allocate_or_purge(std::size_t size, std::size_t alignment) {
  const NewBlock block = first_to_serve([=](Segment &segment) { return segment.allocate(size, alignment); });
  for (Segment *segment = first_; block.start == nullptr && segment != nullptr; segment = segment->next)
    segment->purge_before_mapping();
  return block;
}

NewBlock Arena::allocate_run(std::uint32_t granules, std::uint32_t &count) {
  return grow_to_serve(granules * kGranule, kGranule,
                       [&](Segment &segment) { return segment.allocate_run(granules, count); });
}

bool Arena::release(void *block) {
  Segment &segment = Segment::of(block);
  if (!is_in_use(segment)) return true;
  if (tagheap_free(segment.heap(), block) != TAGHEAP_OK) return false;
  if (segment.order < current_->order) current_ = &segment;
  segment.purge_if_ebbed();
  return true;
}

std::size_t Arena::usable_size(const void *block) const {
  Segment &segment = Segment::of(block);
  return is_in_use(segment) ? tagheap_usable_size(segment.heap(), block) : segment.size_of(block);
}

bool Arena::resize(void *block, std::size_t size, bool may_grow) const {
  Segment &segment = Segment::of(block);
  return is_in_use(segment) && segment.resize(block, size, may_grow);
}

bool Arena::trim() {
  bool freed_some = false;
  for (Segment *segment = first_; segment != nullptr; segment = segment->next) freed_some |= segment->trim();
  return freed_some;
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
