/* For a library that is built with TAGHEAP_COMPACT. It exits with the line of what went wrong. */
#include <tagheap/global.h>

static _Alignas(8) char ram[400000];
static size_t given;

static void *more(size_t size) {
  size = (size + 7) / 8 * 8;
  return size <= sizeof ram - 4 - given ? ram + 4 + (given += size) - size : NULL;
}

int main(void) {
  if (init_c_malloc(ram + 1, 300000) != TAGHEAP_OK ||
      tagheap_regions_get_stats(c_malloc_regions()).capacity < 293000)
    return __LINE__;
  const size_t largest = tagheap_regions_largest_request(c_malloc_regions());
  if (largest != 128622 || tagheap_regions_alloc_in(c_malloc_regions(), ram + 299000, 1, largest) == NULL)
    return __LINE__;
  if (c_malloc(largest) == NULL || c_malloc(largest) != NULL) return __LINE__;
  init_c_malloc_from_break(more);
  return c_malloc(largest) != NULL && c_malloc(largest + 1) == NULL && given < 132000 ? 0 : __LINE__;
}
