#include <stdint.h>
#include <tagheap/global.h>

namespace tagheap::global {
namespace {

tagheap_regions all;
void *(*port)(size_t);
tagheap_handler *listener;

void tell(tagheap_status what, void *block, size_t size) {
  if (listener != nullptr) listener(what, block, size);
}

// Half as much again as there is keeps the regions few. Where the port has not that much, less is asked for.
bool obtain(size_t size) {
  constexpr size_t kLeast = 4096;
  const size_t alone = tagheap_region_for(size, TAGHEAP_ALIGNMENT);
  if (port == nullptr || alone == 0 || alone > SIZE_MAX / 2) return false;
  const size_t needed = alone + TAGHEAP_REGION_OVERHEAD;
  for (size_t asked = tagheap_regions_get_stats(&all).capacity / 2 + kLeast;; asked /= 2) {
    if (asked < needed) asked = needed;
    if (void *memory = port(asked)) return tagheap_regions_add(&all, memory, asked, 0) == TAGHEAP_OK;
    if (asked == needed) return false;
  }
}

template <class Request>
void *serve(size_t size, Request request) {
  void *block = request();
  while (block == nullptr && size != 0 && obtain(size)) block = request();
  if (block == nullptr && size != 0) tell(TAGHEAP_NO_MEMORY, nullptr, size);
  return block;
}

}  // namespace
}  // namespace tagheap::global

void TAGHEAP_NAME(init_, malloc_from_port)(void *(*more)(size_t size)) {
  tagheap::global::all.first = nullptr;
  tagheap::global::port = more;
}

tagheap_status TAGHEAP_NAME(init_, malloc)(void *memory, size_t size) {
  TAGHEAP_NAME(init_, malloc_from_port)(nullptr);
  return tagheap_regions_add(&tagheap::global::all, memory, size, 0);
}

void *TAGHEAP_NAME(, malloc)(size_t size) {
  using namespace tagheap::global;
  return serve(size, [=] { return tagheap_regions_malloc(&all, size); });
}

void *TAGHEAP_NAME(, calloc)(size_t count, size_t size) {
  using namespace tagheap::global;
  if (__builtin_mul_overflow(count, size, &size)) size = SIZE_MAX;
  return serve(size, [=] { return tagheap_regions_calloc(&all, 1, size); });
}

void *TAGHEAP_NAME(, realloc)(void *block, size_t size) {
  using namespace tagheap::global;
  if (block != nullptr && tagheap_regions_usable_size(&all, block) == 0)
    return tell(TAGHEAP_BAD_POINTER, block, size), nullptr;
  return serve(size, [=] { return tagheap_regions_realloc(&all, block, size); });
}

void TAGHEAP_NAME(, free)(void *block) {
  using namespace tagheap::global;
  if (tagheap_regions_free(&all, block) != TAGHEAP_OK) tell(TAGHEAP_BAD_POINTER, block, 0);
}

void TAGHEAP_NAME(set_, malloc_handler)(tagheap_handler *handler) { tagheap::global::listener = handler; }
tagheap_regions *TAGHEAP_NAME(, malloc_regions)() { return &tagheap::global::all; }
