/* Stands in for the malloc lab's header, where a solution comes without it. */
#include <stdint.h>
#include <unistd.h>

void *mem_sbrk(intptr_t bytes);
void *mem_heap_lo(void);
void *mem_heap_hi(void);
size_t mem_heapsize(void);
size_t mem_pagesize(void);
