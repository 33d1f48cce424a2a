/* A sound first-fit allocator with boundary tags, into which -DFAULT=NAME plants one fault. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <tagheap/subject.h>

enum {
  NONE,
  ROUNDING_WRAPS,
  SIZE_NARROWED,
  PRODUCT_WRAPS,
  CLASS_OFF_TABLE,
  REGION_TOO_SMALL,
  REGION_TOO_LARGE,
  ODD_BASE,
  ODD_LENGTH,
  GROWTH_BY_LITTLE,
  HIGH_BIT_IS_FLAG,
  SLIVER_LOST,
  LEFT_NOT_MERGED,
  RIGHT_NOT_MERGED,
  FAILED_REALLOC_FREES,
  EMPTY_SPLIT,
  COPIES_NEW_LENGTH,
  COPIES_TOO_LITTLE,
  ALIGNED_TRIM,
  JUST_FREED_REFUSED,
  WHOLE_CLASS_GIVEN,
  ZERO_SHARES_ADDRESS,
  COUNTERS_DRIFT,
  CHECKER_LOOPS,
  CHECKER_CRIES_WOLF,
  CALLOC_DIRTY,
  DOUBLE_FREE_ACCEPTED,
  ABORTS,
  LEAKS_SYSTEM_MEMORY
};
#ifndef FAULT
#define FAULT NONE
#endif
#define PLANTED(fault) (FAULT == (fault))

/* A block is a header, a payload and a footer. Both tags hold the whole size, and 1 while it is live. */
enum { TAG = 8, TAGS = 16, SMALLEST = 32, LIVE = 1, CLASSES = 40 };

static char *first, *end;
static size_t used, peak, blocks, requests[CLASSES];

static size_t tag(const char *at) {
  size_t value;
  memcpy(&value, at, TAG);
  return value;
}
static size_t size_at(const char *at) { return tag(at) & ~(size_t)LIVE; }
static int is_live(const char *at) {
  return (tag(at) & (PLANTED(HIGH_BIT_IS_FLAG) ? LIVE | 1 << 24 : LIVE)) != 0;
}
static void put(char *at, size_t value) { memcpy(at, &value, TAG); }

static void mark(char *block, size_t size, size_t state) {
  put(block, size | state);
  put(block + size - TAG, size | state);
}

static void release(char *block, size_t size) {
  if (!is_live(block + size) && !PLANTED(RIGHT_NOT_MERGED)) size += size_at(block + size);
  if (!is_live(block - TAG) && !PLANTED(LEFT_NOT_MERGED)) {
    size += size_at(block - TAG);
    block -= size_at(block - TAG);
  }
  mark(block, size, 0);
}

/* Makes the front of `size` bytes a live block. */
static void *take(char *block, size_t size, size_t need, int splits_nothing) {
  if (size - need < SMALLEST && !PLANTED(SLIVER_LOST) && !(splits_nothing && size == need)) need = size;
  if (size - need == 16) put(block + need, LIVE), put(block + need + TAG, LIVE);
  mark(block, need, LIVE);
  if (size - need >= SMALLEST || (splits_nothing && size == need)) release(block + need, size - need);
  used += need;
  return block + TAG;
}

static void *counted(void *payload) {
  if (used > peak) peak = used;
  return payload;
}

static size_t need_for(size_t size) {
  if (PLANTED(SIZE_NARROWED) && size < SIZE_MAX / 2) size = (uint32_t)size;
  if (size > SIZE_MAX / 2 && !PLANTED(ROUNDING_WRAPS)) return SIZE_MAX;
  return size < 16                                 ? SMALLEST
         : (size + 15) / 16 * 16 + TAGS < SMALLEST ? SMALLEST
                                                   : (size + 15) / 16 * 16 + TAGS;
}

static char *find_free(size_t need) {
  for (char *block = first; block < end; block += size_at(block) ? size_at(block) : TAG) {
    if (!(tag(block) & LIVE) && size_at(block) >= need + (PLANTED(JUST_FREED_REFUSED) && need > 512 ? 16 : 0))
      return block;
  }
  return NULL;
}

static char *find_live(void *payload) {
  for (char *block = first; block < end; block += size_at(block) ? size_at(block) : TAG) {
    if (block + TAG == payload) return (tag(block) & LIVE) || PLANTED(DOUBLE_FREE_ACCEPTED) ? block : NULL;
  }
  return NULL;
}

void *subject_create(void *memory, size_t size) {
  const size_t lead = PLANTED(ODD_BASE) ? 0 : -(uintptr_t)memory % 16;
  if (size < (PLANTED(REGION_TOO_SMALL) ? 1 : lead + TAGS + SMALLEST)) return NULL;
  if (PLANTED(REGION_TOO_SMALL) && size < lead + TAGS + SMALLEST) size = lead + TAGS + SMALLEST;
  size = (size - lead + (PLANTED(ODD_LENGTH) ? 15 : 0)) / 16 * 16 - TAGS;
  first = (char *)memory + lead + TAG;
  end = first + size;
  put(first - TAG, LIVE);
  put(end, LIVE);
  mark(first, PLANTED(REGION_TOO_LARGE) && size >> 26 ? size % (1 << 26) : size, 0);
  used = peak = blocks = 0;
  return memory;
}

int subject_grow(void *heap, void *to) {
  const size_t extra = (size_t)((char *)to - (end + TAG)) / 16 * 16;
  if (extra < SMALLEST && (tag(end - TAG) & LIVE) && !PLANTED(GROWTH_BY_LITTLE)) return heap != NULL;
  if (extra == 0 && !PLANTED(GROWTH_BY_LITTLE)) return 1;
  end += extra;
  put(end, LIVE);
  release(end - extra, extra);
  return 1;
}

void *subject_malloc(void *heap, size_t size) {
  const size_t need = need_for(size);
  const unsigned class = 63U - (unsigned)__builtin_clzll(need);
  if (class < CLASSES) ++requests[class];
  if (PLANTED(CLASS_OFF_TABLE) && class >= 16 && class < CLASSES)
    first[((size_t)1 << class) % (1 << 20)] ^= need > (size_t)(end - first);
  if (PLANTED(ABORTS) && size == 0) abort();
  while (PLANTED(LEAKS_SYSTEM_MEMORY) && size == SIZE_MAX) {
    (void)mmap(NULL, 1 << 26, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
  }
  char *block = heap != NULL && need != SIZE_MAX ? find_free(need) : NULL;
  if (block == NULL || size == 0) return block != NULL && PLANTED(ZERO_SHARES_ADDRESS) ? block + TAG : NULL;
  ++blocks;
  const size_t half = size_at(block) / 32 * 16;
  return counted(
      take(block, size_at(block), PLANTED(WHOLE_CLASS_GIVEN) && size == 24 && half > need ? half : need, 0));
}

void subject_free(void *heap, void *payload) {
  char *block = heap != NULL && payload != NULL ? find_live(payload) : NULL;
  if (block == NULL) return;
  used -= size_at(block);
  --blocks;
  release(block, size_at(block));
}

void *subject_calloc(void *heap, size_t count, size_t size) {
  if (size != 0 && count > SIZE_MAX / size && !PLANTED(PRODUCT_WRAPS)) return NULL;
  void *payload = subject_malloc(heap, count * size);
  return payload != NULL && !PLANTED(CALLOC_DIRTY) ? memset(payload, 0, count * size) : payload;
}

void *subject_realloc(void *heap, void *payload, size_t size) {
  if (payload == NULL) return subject_malloc(heap, size);
  char *block = find_live(payload);
  if (block == NULL || size == 0) return subject_free(heap, payload), NULL;
  const size_t old = size_at(block);
  const size_t room = old + (tag(block + old) & LIVE ? 0 : size_at(block + old));
  if (need_for(size) <= room) {
    if (!PLANTED(COUNTERS_DRIFT)) used -= old;
    return counted(take(block, room, need_for(size), PLANTED(EMPTY_SPLIT)));
  }
  const size_t peak_before = peak;
  void *moved = subject_malloc(heap, size);
  if (moved != NULL)
    memmove(moved, payload,
            PLANTED(COPIES_NEW_LENGTH) ? size : old - TAGS - (PLANTED(COPIES_TOO_LITTLE) ? TAG : 0));
  if (moved != NULL || PLANTED(FAILED_REALLOC_FREES)) subject_free(heap, payload);
  peak = peak_before;
  return counted(moved);
}

void *subject_aligned_alloc(void *heap, size_t alignment, size_t size) {
  if (alignment <= 16 || size > SIZE_MAX / 2 || size == 0)
    return alignment <= 16 ? subject_malloc(heap, size) : NULL;
  for (char *block = first; block < end && alignment < SIZE_MAX / 4;
       block += size_at(block) ? size_at(block) : TAG) {
    const size_t whole = size_at(block);
    size_t pad = -(uintptr_t)(block + TAG) % alignment;
    if (pad == 16) pad += alignment;
    if ((tag(block) & LIVE) || whole < pad + need_for(size)) continue;
    if (pad != 0) mark(block, pad, 0);
    ++blocks;
    return counted(
        take(block + pad, whole - pad, need_for(size) - (PLANTED(ALIGNED_TRIM) && size > 16 ? 16 : 0), 0));
  }
  return NULL;
}

/* With -DMUTE it shows nothing of its insides, like most allocators that people bring. */
#ifndef MUTE
size_t subject_usable_size(void *heap, void *payload) {
  const char *block = heap != NULL ? find_live(payload) : NULL;
  return block != NULL ? size_at(block) - TAGS : 0;
}

void subject_walk(void *heap, subject_visitor *visit, void *context) {
  for (char *block = first; heap != NULL && block < end; block += size_at(block) ? size_at(block) : TAG) {
    if (size_at(block) != 0) visit(context, block + TAG, size_at(block) - TAGS, (int)(tag(block) & LIVE));
  }
}

void subject_stats(void *heap, subject_counters *counters) {
  if (heap != NULL) *counters = (subject_counters){used, (size_t)(end - first) - used, peak, blocks, TAGS};
}

const char *subject_check(void *heap, void *memory, size_t size) {
  size_t sum = 0, count = 0;
  if (heap != memory || size < TAGS || tag(first - TAG) != LIVE || tag(end) != LIVE)
    return "an end tag is wrong";
  for (const char *block = first; block != end; block += size_at(block)) {
    if (PLANTED(CHECKER_LOOPS) && *(const volatile char *)block == 0 && tag(block) == 0) continue;
    if (size_at(block) < SMALLEST || size_at(block) % 16 != 0 || size_at(block) > (size_t)(end - block))
      return "a size is wrong";
    if (tag(block) != tag(block + size_at(block) - TAG)) return "a footer is wrong";
    if (!(tag(block) & LIVE) && !(tag(block - TAG) & LIVE)) return "two free blocks are adjacent";
    if (tag(block) & LIVE) sum += size_at(block), ++count;
  }
  if (PLANTED(CHECKER_CRIES_WOLF) && sum == (size_t)(end - first)) return "there is no free block";
  return count == blocks && (sum == used || PLANTED(COUNTERS_DRIFT)) ? NULL : "a counter is wrong";
}

unsigned subject_promises(void) {
  return SUBJECT_MERGES | SUBJECT_IGNORES_STRAYS | SUBJECT_REUSES_FREED | SUBJECT_CHECK_IS_TOTAL;
}

size_t subject_room_for(size_t size) { return size + 128; }
#else
unsigned subject_promises(void) { return SUBJECT_IGNORES_STRAYS | SUBJECT_REUSES_FREED; }
#endif
