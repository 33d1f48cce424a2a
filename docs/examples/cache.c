/* A cache in front of a heap. */
#include <tagheap/cache.h>

int main(void) {
  static char memory[1 << 20];
  tagheap_cache_t *cache = tagheap_cache_create(tagheap_init(memory, sizeof memory), sizeof memory / 32);
  void *block = tagheap_cache_calloc(cache, 1, 40);
  tagheap_cache_free(cache, block);
  if (tagheap_cache_free(cache, block) != TAGHEAP_BAD_POINTER) return 1;
  return tagheap_cache_malloc(cache, 40) == block ? 0 : 1;
}
