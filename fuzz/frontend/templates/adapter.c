/* Connects an allocator that --call cannot describe to tagheap-audit:  tagheap-audit my_alloc.c adapter.c
 * Change the three functions, and enable whichever of the rest apply. <tagheap/subject.h> has more. */
#include <tagheap/subject.h>

/* Replace these with your allocator's header. */
void my_init(void *memory, size_t size);
void *my_malloc(size_t size);
void my_free(void *block);

/* Starts an empty heap in the region, forgetting any before it. Give NULL for a region that your allocator
 * does not claim to handle. If it keeps no handle, give `memory`. */
void *subject_create(void *memory, size_t size) {
  my_init(memory, size);
  return memory;
}

void *subject_malloc(void *heap, size_t size) {
  (void)heap;
  return my_malloc(size);
}

void subject_free(void *heap, void *block) {
  (void)heap;
  my_free(block);
}

/* clang-format off */
// void *subject_realloc(void *heap, void *block, size_t size) { return my_realloc(block, size); }
// void *subject_calloc(void *heap, size_t count, size_t size) { return my_calloc(count, size); }
// void *subject_aligned_alloc(void *heap, size_t alignment, size_t size) { return my_memalign(alignment, size); }
// size_t subject_alignment(void) { return 8; }
// const char *subject_check(void *heap, void *memory, size_t size) { return my_check() ? NULL : "damaged"; }

/* SUBJECT_OWN_MEMORY: it has a static array of its own, or calls sbrk or mmap, and ignores the region.
 * SUBJECT_NEVER_MERGES: freed blocks stay apart, by design.
 * SUBJECT_NEVER_FREES: free gives nothing back, by design.
 * SUBJECT_IGNORES_STRAYS: a bad or double free is harmless, so try some. */
// unsigned subject_promises(void) { return SUBJECT_OWN_MEMORY; }
/* clang-format on */
