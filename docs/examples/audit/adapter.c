#include <tagheap/subject.h>

void my_init(void *memory, size_t size);
void *my_malloc(size_t size);
void *my_realloc(void *payload, size_t size);
void my_free(void *payload);

void *subject_create(void *memory, size_t size) { return my_init(memory, size), memory; }
void *subject_malloc(void *heap, size_t size) { return (void)heap, my_malloc(size); }
void *subject_realloc(void *heap, void *block, size_t size) { return (void)heap, my_realloc(block, size); }
void subject_free(void *heap, void *block) { (void)heap, my_free(block); }
