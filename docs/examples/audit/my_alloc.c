/* A first-fit allocator for the manual to audit. It has one bug. */
#include <stdint.h>
#include <string.h>

typedef struct {
  _Alignas(16) size_t size; /* with this header */
  int is_free;
} header;

static header *first, *end;

static header *after(header *block) { return (header *)((char *)block + block->size); }
static size_t need_for(size_t size) { return size > SIZE_MAX / 2 ? SIZE_MAX : (size + 31) / 16 * 16; }

static void trim(header *block, size_t need) {
  if (block->size <= need) return;
  *(header *)((char *)block + need) = (header){block->size - need, 1};
  block->size = need;
}

void my_init(void *memory, size_t size) {
  const size_t lead = -(uintptr_t)memory % 16;
  first = end = (header *)((char *)memory + lead);
  if (size < lead + sizeof(header)) return;
  *first = (header){(size - lead) / 16 * 16, 1};
  end = after(first);
}

void *my_malloc(size_t size) {
  for (header *block = first; size != 0 && block != end; block = after(block)) {
    while (block->is_free && after(block) != end && after(block)->is_free) block->size += after(block)->size;
    if (!block->is_free || block->size < need_for(size)) continue;
    trim(block, need_for(size));
    block->is_free = 0;
    return block + 1;
  }
  return NULL;
}

void my_free(void *payload) {
  if (payload != NULL) ((header *)payload - 1)->is_free = 1;
}

void *my_realloc(void *payload, size_t size) {
  if (payload == NULL) return my_malloc(size);
  if (size == 0) return my_free(payload), NULL;
  header *block = (header *)payload - 1;
  header *next = after(block);
  const size_t room = block->size + (next != end ? next->size : 0);
  if (room >= need_for(size)) {
    block->size = room;
    trim(block, need_for(size));
    return payload;
  }
  void *moved = my_malloc(size);
  if (moved == NULL) return NULL;
  memcpy(moved, payload, block->size - sizeof(header));
  my_free(payload);
  return moved;
}
