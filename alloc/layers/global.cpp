#include <stdint.h>
#include <tagheap/global.h>

#include "alloc/layers/regions.hpp"

namespace tagheap::global {
namespace {

struct Port {
  void *(*exact)(size_t);
  void *(*sized)(size_t *);
  const char *end;  // where its next piece is expected to start, if anywhere. It needs the lock.
};

tagheap_regions all;
Port port;
tagheap_handler *listener;

void tell(tagheap_status what, void *block, size_t size) {
  if (listener != nullptr) listener(what, block, size);
}

bool tell_of_damage() {
  const tagheap_damage damage = regions::take_damage(&all);
  if (damage.rule != TAGHEAP_RULE_NONE) tell(TAGHEAP_CORRUPT, damage.block, 0);
  return damage.rule != TAGHEAP_RULE_NONE;
}

void tell_of_refusal(void *block, size_t size) {
  if (!tell_of_damage()) tell(TAGHEAP_BAD_POINTER, block, size);
}

// A piece that is `only_of_use_there` and lies elsewhere is kept, but no more of its kind are asked for.
bool take_piece(size_t size, bool only_of_use_there) {
  char *piece = static_cast<char *>(port.sized != nullptr ? port.sized(&size) : port.exact(size));
  if (piece == nullptr || size == 0 || tagheap_regions_add(&all, piece, size, 0) != TAGHEAP_OK) return false;
  regions::locked(&all,
                  [=] { return port.end = only_of_use_there && piece != port.end ? nullptr : piece + size; });
  return true;
}

// Half as much again as there is keeps the regions few. Where the port has not that much, less is asked for:
// at the last, only what the free end of the heap lacks.
bool obtain(const void *block, size_t size) {
  constexpr size_t kLeastWish = 4096;
  constexpr size_t kLeastRegion = 256;
  const size_t alone = tagheap_region_for(size, TAGHEAP_ALIGNMENT);
  if ((port.exact == nullptr && port.sized == nullptr) || alone == 0 || alone > SIZE_MAX / 2) return false;
  const size_t needed = alone + TAGHEAP_REGION_OVERHEAD;
  for (size_t wish = tagheap_regions_get_stats(&all).capacity / 2 + kLeastWish; wish > needed; wish /= 2) {
    if (take_piece(wish, false)) return true;
  }
  if (take_piece(needed, false)) return true;
  const size_t lack = regions::locked(&all, [=] { return regions::lack(&all, port.end, block, size); });
  if (lack == 0) return false;
  return (lack < kLeastRegion && take_piece(kLeastRegion, true)) || take_piece(lack, true);
}

template <class Request>
void *serve(const void *old, size_t size, Request request) {
  for (;;) {
    void *block = request();
    if (tell_of_damage() || block != nullptr || size == 0) return block;
    if (!obtain(old, size)) return tell(TAGHEAP_NO_MEMORY, nullptr, size), nullptr;
  }
}

void start_over(Port source) {
  if (TAGHEAP_DEFAULT_HEAP == TAGHEAP_GUARDED) tagheap_regions_clear(&all);  // which touches no region there
  all.first = nullptr;
  port = source;
}

}  // namespace
}  // namespace tagheap::global

void TAGHEAP_NAME(init_, malloc_from_port)(void *(*more)(size_t size)) {
  tagheap::global::start_over({more, nullptr, nullptr});
}

void TAGHEAP_NAME(init_, malloc_from_sized_port)(void *(*more)(size_t *size)) {
  tagheap::global::start_over({nullptr, more, nullptr});
}

tagheap_status TAGHEAP_NAME(init_, malloc)(void *memory, size_t size) {
  TAGHEAP_NAME(init_, malloc_from_port)(nullptr);
  return tagheap_regions_add(&tagheap::global::all, memory, size, 0);
}

void *TAGHEAP_NAME(, malloc)(size_t size) {
  using namespace tagheap::global;
  return serve(nullptr, size, [=] { return tagheap_regions_malloc(&all, size); });
}

void *TAGHEAP_NAME(, calloc)(size_t count, size_t size) {
  using namespace tagheap::global;
  if (__builtin_mul_overflow(count, size, &size)) size = SIZE_MAX;
  return serve(nullptr, size, [=] { return tagheap_regions_calloc(&all, 1, size); });
}

void *TAGHEAP_NAME(, realloc)(void *block, size_t size) {
  using namespace tagheap::global;
  if (block != nullptr && tagheap_regions_usable_size(&all, block) == 0)
    return tell_of_refusal(block, size), nullptr;
  return serve(block, size, [=] { return tagheap_regions_realloc(&all, block, size); });
}

void TAGHEAP_NAME(, free)(void *block) {
  using namespace tagheap::global;
  if (tagheap_regions_free(&all, block) != TAGHEAP_OK) tell_of_refusal(block, 0);
}

void TAGHEAP_NAME(set_, malloc_handler)(tagheap_handler *handler) { tagheap::global::listener = handler; }
tagheap_regions *TAGHEAP_NAME(, malloc_regions)() { return &tagheap::global::all; }
