/* Two banks of memory behind one handle and one lock. */
#include <pthread.h>
#include <tagheap/regions.h>

static char fast[4096], slow[65536]; /* static arrays start as zero */
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static void lock(void *which) { pthread_mutex_lock(which); }
static void unlock(void *which) { pthread_mutex_unlock(which); }
static tagheap_regions banks = {NULL, lock, unlock, &mutex};

static void *work(void *result) {
  for (size_t size = 1; size < 20000; size += 7) {
    void *block = tagheap_regions_calloc(&banks, 1, size);
    if (block == NULL || tagheap_regions_free(&banks, block) != TAGHEAP_OK) return NULL;
  }
  return result;
}

int main(void) {
  pthread_t other;
  void *result;
  tagheap_regions_add(&banks, fast, sizeof fast, 1);
  tagheap_regions_add(&banks, slow, sizeof slow, 1);
  pthread_create(&other, NULL, work, &banks);
  if (work(&banks) == NULL || pthread_join(other, &result) != 0 || result == NULL) return 1;
  return tagheap_regions_check(&banks, NULL);
}
