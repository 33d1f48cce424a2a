/* The default heap, fed by a port's hook, with a handler that hears of trouble. */
#include <stdio.h>
#include <tagheap/global.h>

static void *more_memory(size_t size) {
  static char ram[100000];
  static size_t used;
  return size <= sizeof ram - used ? ram + (used += size) - size : NULL;
}

static void complain(tagheap_status what, void *block, size_t size) {
  printf("%s (%s, %zu bytes)\n", tagheap_status_text(what), block ? "a pointer" : "no pointer", size);
}

int main(void) {
  init_c_malloc_from_port(more_memory);
  set_c_malloc_handler(complain);
  int *numbers = c_realloc(c_calloc(10, sizeof(int)), 10000 * sizeof(int));
  if (numbers == NULL || numbers[9] != 0 || c_malloc(1000000) != NULL) return 1;
  c_free(numbers + 1);
  c_free(numbers);
  return tagheap_regions_check(c_malloc_regions(), NULL);
}
