/* A heap in the largest block that the system grants. */
#include <stdio.h>
#include <tagheap/system.h>

int main(void) {
  tagheap_grant grant;
  if (tagheap_take_largest(&grant, (size_t)-1) != TAGHEAP_OK) {
    fputs("the system grants less than 128 KiB\n", stderr);
    return 1;
  }
  printf("%zu\n", grant.size);
  const int served = tagheap_malloc(grant.heap, grant.size / 2) != NULL;
  tagheap_release(&grant);
  return !served;
}
