#include <stdint.h>
#include <tagheap/global.h>

#include "alloc/layers/regions.hpp"

namespace tagheap::global {
namespace {

struct Request {
  const void *block;  // that is to be resized, or null
  size_t size;
  size_t alignment;
};

struct MemorySource {
  bool (*obtain)(const Request &);  // null without a `more` function, whose code is then not linked
  void *(*exact)(size_t);
  void *(*sized)(size_t *);
  const char *end;  // where its next piece is expected to start, if anywhere. It needs the lock.
};

tagheap_regions all;
MemorySource source;
tagheap_handler *listener;

void tell(tagheap_status what, const void *block, size_t size) {
  if (listener != nullptr) listener(what, const_cast<void *>(block), size);
}

bool tell_of(const tagheap_damage &damage) {
  const bool is_damage = TAGHEAP_DEFAULT_HEAP == TAGHEAP_GUARDED && damage.rule != TAGHEAP_RULE_NONE;
  if (is_damage) tell(TAGHEAP_CORRUPT, damage.block, 0);
  return is_damage;
}

// --- More memory ---

constexpr size_t kLeastRegion = 256;

// A piece that is `only_of_use_there` and lies elsewhere is kept, but no more of its kind are asked for.
bool take_piece(size_t size, bool only_of_use_there) {
  char *piece = static_cast<char *>(source.sized != nullptr ? source.sized(&size) : source.exact(size));
  if (piece == nullptr || tagheap_regions_add(&all, piece, size, 0) != TAGHEAP_OK) return false;
  regions::locked(
      &all, [=] { return source.end = only_of_use_there && piece != source.end ? nullptr : piece + size; });
  return true;
}

// The bytes of a new region that serves the request, or zero where none can.
size_t region_for(const Request &request) {
  const size_t alone = regions::region_for(request.size, request.alignment);
  return alone != 0 && alone <= SIZE_MAX / 2 ? alone + regions::kOverhead : 0;
}

// What the free end of the heap lacks.
bool take_the_rest(const Request &request) {
  const size_t lack = regions::locked(
      &all, [&] { return regions::lack(&all, source.end, request.block, request.size, request.alignment); });
  return lack != 0 && ((lack < kLeastRegion && take_piece(kLeastRegion, true)) || take_piece(lack, true));
}

// Half as much again as there is keeps the regions few. Where the source has not that much, less is asked
// for.
bool obtain_plenty(const Request &request) {
  constexpr size_t kLeastWish = 4096;
  const size_t needed = region_for(request);
  if (needed == 0) return false;
  for (size_t wish = tagheap_regions_get_stats(&all).capacity / 2 + kLeastWish; wish > needed; wish /= 2) {
    if (take_piece(wish, false)) return true;
  }
  return take_piece(needed, false) || take_the_rest(request);
}

bool obtain_enough(const Request &request) {
  const size_t needed = region_for(request);
  return needed != 0 && (take_the_rest(request) || take_piece(needed, false));
}

template <class Call>
void *serve(const Request &request, Call call) {
  for (;;) {
    tagheap_damage met{};
    void *block = call(&met);
    if (tell_of(met) || block != nullptr || request.size == 0) return block;
    if (source.obtain == nullptr || !source.obtain(request))
      return tell(TAGHEAP_NO_MEMORY, nullptr, request.size), nullptr;
  }
}

// Zero for NULL, and for a pointer that it has told of.
size_t usable_size(const void *block, size_t size_wanted) {
  tagheap_damage met{};
  const size_t size = regions::usable_size(&all, block, &met);
  if (size == 0 && block != nullptr && !tell_of(met)) tell(TAGHEAP_BAD_POINTER, block, size_wanted);
  return size;
}

void start_over(MemorySource given) {
  regions::drop_records(&all);
  all.first = nullptr;
  source = given;
}

}  // namespace
}  // namespace tagheap::global

void TAGHEAP_NAME(init_, malloc_from_port)(void *(*more)(size_t size)) {
  using namespace tagheap::global;
  start_over({more != nullptr ? obtain_plenty : nullptr, more, nullptr, nullptr});
}

void TAGHEAP_NAME(init_, malloc_from_sized_port)(void *(*more)(size_t *size)) {
  using namespace tagheap::global;
  start_over({more != nullptr ? obtain_plenty : nullptr, nullptr, more, nullptr});
}

void TAGHEAP_NAME(init_, malloc_from_break)(void *(*more)(size_t size)) {
  using namespace tagheap::global;
  start_over({more != nullptr ? obtain_enough : nullptr, more, nullptr, nullptr});
}

tagheap_status TAGHEAP_NAME(init_, malloc)(void *memory, size_t size) {
  tagheap::global::start_over({});
  return tagheap::regions::add_new(&tagheap::global::all, static_cast<char *>(memory), size, false, false);
}

void *TAGHEAP_NAME(, malloc)(size_t size) {
  using namespace tagheap;
  return global::serve({nullptr, size, 1},
                       [=](tagheap_damage *met) { return regions::allocate(&global::all, size, met).start; });
}

void *TAGHEAP_NAME(, calloc)(size_t count, size_t size) {
  using namespace tagheap;
  if (__builtin_mul_overflow(count, size, &size)) size = SIZE_MAX;
  return global::serve({nullptr, size, 1}, [=](tagheap_damage *met) {
    return regions::allocate(&global::all, size, met).cleared(size);
  });
}

void *TAGHEAP_NAME(, aligned_alloc)(size_t alignment, size_t size) {
  using namespace tagheap;
  if (alignment == 0 || (alignment & (alignment - 1)) != 0) return nullptr;
  return global::serve({nullptr, size, alignment}, [=](tagheap_damage *met) {
    return regions::allocate_aligned(&global::all, alignment, size, met);
  });
}

void *TAGHEAP_NAME(, realloc)(void *block, size_t size) {
  using namespace tagheap;
  if (block != nullptr && global::usable_size(block, size) == 0) return nullptr;
  return global::serve({block, size, 1}, [=](tagheap_damage *met) {
    return regions::reallocate(&global::all, block, size, met);
  });
}

void TAGHEAP_NAME(, free)(void *block) {
  using namespace tagheap;
  tagheap_damage met{};
  if (regions::release(&global::all, block, &met) != TAGHEAP_OK && !global::tell_of(met))
    global::tell(TAGHEAP_BAD_POINTER, block, 0);
}

size_t TAGHEAP_NAME(, usable_size)(const void *block) { return tagheap::global::usable_size(block, 0); }

void TAGHEAP_NAME(set_, malloc_handler)(tagheap_handler *handler) { tagheap::global::listener = handler; }
tagheap_handler *TAGHEAP_NAME(, malloc_handler)() { return tagheap::global::listener; }
int TAGHEAP_NAME(, malloc_has_source)() {
  return tagheap::global::all.first != nullptr || tagheap::global::source.obtain != nullptr ? 1 : 0;
}
tagheap_regions *TAGHEAP_NAME(, malloc_regions)() { return &tagheap::global::all; }
