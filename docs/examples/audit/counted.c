/* A first-fit heap with statistics, for the manual to audit. They have one bug. */
#include <stddef.h>
#include <stdint.h>

#ifdef WITH_LOG
void log_failure(size_t size);
#else
#define log_failure(size) ((void)0)
#endif

typedef struct {
  _Alignas(16) size_t size; /* with this header */
  int is_free;
} header;

static _Alignas(16) char memory[16384];
static header *const first = (header *)memory, *const end = (header *)(memory + sizeof memory);
static size_t free_bytes, least_free_bytes;

static header *after(header *block) { return (header *)((char *)block + block->size); }

void heap_init(void) {
  *first = (header){sizeof memory, 1};
  least_free_bytes = free_bytes = sizeof memory;
}

void *heap_alloc(size_t size) {
  const size_t need = size > sizeof memory ? SIZE_MAX : (size + 31) / 16 * 16;
  for (header *block = first; block != end; block = after(block)) {
    if (!block->is_free || block->size < need) continue;
    if (block->size - need > sizeof(header)) {
      *(header *)((char *)block + need) = (header){block->size - need, 1};
      block->size = need;
    }
    block->is_free = 0;
    free_bytes -= need;
    if (free_bytes < least_free_bytes) least_free_bytes = free_bytes;
    return block + 1;
  }
  log_failure(size);
  return NULL;
}

void heap_free(void *payload) {
  if (payload == NULL) return;
  header *freed = (header *)payload - 1;
  freed->is_free = 1;
  free_bytes += freed->size;
  for (header *block = first; block != end; block = after(block)) {
    while (block->is_free && after(block) != end && after(block)->is_free) block->size += after(block)->size;
  }
}

size_t heap_largest(void) {
  size_t largest = sizeof(header);
  for (header *block = first; block != end; block = after(block)) {
    if (block->is_free && block->size > largest) largest = block->size;
  }
  return largest - sizeof(header);
}

unsigned heap_fragmentation_percent(void) {
  return free_bytes == 0 ? 0 : (unsigned)(100 - 100 * heap_largest() / free_bytes);
}

_Bool heap_is_sound(void) {
  header *block = first;
  while (block < end && block->size >= sizeof(header)) block = after(block);
  return block == end;
}
