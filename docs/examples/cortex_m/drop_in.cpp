// An ordinary program. With a port linked in, all that it and its libraries allocate is in tagheap.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <new>

#include "tagheap_single.h"

static size_t blocks() { return tagheap_regions_get_stats(c_malloc_regions()).blocks; }

int main() {
  printf("the console is open\n");
  const size_t of_stdio = blocks();
  char *printed = nullptr;
  if (asprintf(&printed, "%d degrees", 21) < 0) return 1;
  char *copy = strdup(printed);
  int *numbers = new (std::nothrow) int[100];
  printf("printf holds %u blocks\n", unsigned(of_stdio));
  printf("asprintf's block has %u bytes, strdup's %u, and new's %u\n", unsigned(c_usable_size(printed)),
         unsigned(c_usable_size(copy)), unsigned(c_usable_size(numbers)));
  delete[] numbers;
  free(copy);
  free(printed);
  return blocks() != of_stdio || tagheap_regions_check(c_malloc_regions(), nullptr) != TAGHEAP_OK;
}
