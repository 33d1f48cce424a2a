
/* The subject is whichever malloc this program is linked with. */
#include <malloc.h>
#include <stddef.h>

void *subject_create(void *memory, size_t size) { return (void)size, memory; }
void *subject_malloc(void *heap, size_t size) { return (void)heap, malloc(size); }
void subject_free(void *heap, void *block) { (void)heap, free(block); }
void *subject_realloc(void *heap, void *block, size_t size) { return (void)heap, realloc(block, size); }
void *subject_calloc(void *heap, size_t count, size_t size) { return (void)heap, calloc(count, size); }
void *subject_aligned_alloc(void *heap, size_t to, size_t size) { return (void)heap, memalign(to, size); }
unsigned subject_promises(void) { return 256 | 512; /* its own memory; aligned by size */ }
