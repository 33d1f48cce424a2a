/* A string's terminator falls one byte past its block. free reports it, and the heap is saved for the host.
 */
#include "board.h"
#include "tagheap_single.h"

static _Alignas(16) char memory[1024];
static tagheap_guarded_t heap;

static void on_damage(void *context, const tagheap_damage *damage) {
  print(tagheap_rule_name(damage->rule));
  print(" broken by the block at offset ");
  print_number((size_t)((char *)damage->block - memory));
  print("\n");
  save(context, memory, sizeof memory);
}

int main(void) {
  tagheap_guarded_init(&heap, memory, sizeof memory);
  heap.handler = on_damage;
  heap.context = "heap.bin";

  const char *name = "temperature";
  void *readings = tagheap_guarded_calloc(&heap, 25, sizeof(int));
  char *copy = tagheap_guarded_malloc(&heap, strlen(name)); /* one byte short */
  void *packet = tagheap_guarded_malloc(&heap, 200);
  memcpy(copy, name, strlen(name) + 1);

  const tagheap_status status = tagheap_guarded_free(&heap, copy);
  print(tagheap_status_text(status));
  print("\n");
  return readings == NULL || packet == NULL || status != TAGHEAP_CORRUPT;
}
