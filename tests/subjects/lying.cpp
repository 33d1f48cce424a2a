// tagheap as a subject, telling the one lie that $LIE names. Each breaks a rule that only a subject with many
// calls and promises is held to.
#include <tagheap/tagheap.h>

#include <cstdlib>
#include <cstring>

namespace {

bool lies(const char *name) {
  static const char *const chosen = std::getenv("LIE");
  return chosen != nullptr && std::strcmp(chosen, name) == 0;
}

bool is_busy(const tagheap_t *heap) { return tagheap_get_stats(heap).blocks > 1; }

char *last_block = nullptr;

tagheap_t *lying_init(void *memory, size_t size) {
  last_block = nullptr;
  if (lies("writes_refused_region") && size == 64) *static_cast<char *>(memory) ^= 1;
  if (lies("writes_past_region") && size > 1000 && (reinterpret_cast<size_t>(memory) + size) % 4096 != 0)
    static_cast<char *>(memory)[size] = 0;
  return tagheap_init(memory, size);
}

void *lying_malloc(tagheap_t *heap, size_t size) {
  if (lies("gives_for_zero") && size == 0) size = 1;
  if (lies("exits") && size == 0) std::exit(0);
  char *block = static_cast<char *>(tagheap_malloc(heap, size));
  if (lies("fails_uncleanly") && block == nullptr && tagheap_get_stats(heap).blocks == 0)
    ++reinterpret_cast<char *>(heap)[108];
  if (lies("scribbles") && tagheap_usable_size(heap, last_block) != 0) last_block[3] ^= 1;
  return last_block = block;
}

void *lying_realloc(tagheap_t *heap, void *block, size_t size) {
  const size_t old = tagheap_usable_size(heap, block);
  void *moved = lies("always_moves") && old != 0 ? tagheap_malloc(heap, size) : nullptr;
  if (moved == nullptr) return tagheap_realloc(heap, block, size);
  std::memcpy(moved, block, old < size ? old : size);
  return tagheap_free(heap, block), moved;
}

tagheap_status lying_free(tagheap_t *heap, void *block) {
  const tagheap_status status = tagheap_free(heap, block);
  return lies("accepts_any_pointer") ? TAGHEAP_OK : lies("refuses_live_block") ? TAGHEAP_BAD_POINTER : status;
}

size_t lying_usable_size(const tagheap_t *heap, const void *block) {
  const size_t size = tagheap_usable_size(heap, block);
  if (lies("crashes_in_usable_size") && is_busy(heap)) __builtin_trap();
  if (size == 0) return lies("sizes_any_pointer") ? 1 : 0;
  return size - (lies("usable_size_short") ? 12 : lies("usable_size_shrinks") && is_busy(heap) ? 1 : 0);
}

size_t lying_largest_request(const tagheap_t *heap) {
  return tagheap_largest_request(heap) / (lies("largest_too_small") ? 4 : 1) +
         (lies("largest_too_large") ? 1 : 0);
}

tagheap_stats lying_stats(const tagheap_t *heap) {
  tagheap_stats stats = tagheap_get_stats(heap);
  if (lies("peak_forgotten")) stats.peak = stats.used;
  return stats;
}

void lying_walk(const tagheap_t *heap, tagheap_visitor *visit, void *context) {
  struct Relay {
    tagheap_visitor *visit;
    void *context;
  } relay{visit, context};
  tagheap_visitor *const pass_on = [](void *to, void *block, size_t size, int live) {
    const Relay &next = *static_cast<Relay *>(to);
    if (lies("walk_splits") && live == 0 && size > 100) {
      next.visit(next.context, block, 12, 0);
      return next.visit(next.context, static_cast<char *>(block) + 16, size - 16, 0);
    }
    if (lies("walk_repeats") && live != 0) next.visit(next.context, block, size, live);
    if (lies("walk_misses") && live != 0) return;
    next.visit(next.context, block, size - (lies("walk_leaves_holes") && live == 0 ? 1 : 0),
               lies("walk_all_live") ? 1 : live);
  };
  tagheap_walk(heap, pass_on, &relay);
}

}  // namespace

#define tagheap_init lying_init
#define tagheap_malloc lying_malloc
#define tagheap_realloc lying_realloc
#define tagheap_free lying_free
#define tagheap_usable_size lying_usable_size
#define tagheap_largest_request lying_largest_request
#define tagheap_get_stats lying_stats
#define tagheap_walk lying_walk
#include "fuzz/subject/builtin/tagheap_subject.cpp"  // NOLINT(bugprone-suspicious-include)
