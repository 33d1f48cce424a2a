/* A static heap that starts itself at the first call, under a lock of the system's. */
#include <stdlib.h>

#include "list.h"

void system_lock(void);
void system_unlock(void);
void system_log(const char *text);

static _Alignas(16) char memory[8192];
static struct block *list;
static int is_started;

__attribute__((noinline)) static void crash_on_zero(size_t size) { *(volatile char *)size = 0; }
__attribute__((noinline)) static void crash_on_null(void *payload) { *(volatile char *)payload = 1; }

void *heap_get(size_t size) {
  if (PLANTED(TWO_CRASHES) && size == 0) crash_on_zero(size);
  if (PLANTED(ONLY_UNDER_AUDIT) && size == 0 && getenv("GLIBC_TUNABLES") != NULL) abort();
  const size_t need = need_for(size);
  system_lock();
  if (!is_started) add_memory(&list, memory, sizeof memory);
  is_started = 1;
  if (need == 0) return PLANTED(LEAVES_LOCK) ? NULL : (system_unlock(), NULL);
  struct block **link = find(&list, need), *first = list;
  if (PLANTED(DROPS_LOCK_MIDWAY)) system_unlock(), system_lock();
  char *payload = take(link, need);
  if (PLANTED(NULL_OFFSET) && first == NULL) payload = (char *)first + (need - need_for(size));
  if (PLANTED(UNLOCKS_TWICE) && payload == NULL) system_unlock();
  system_unlock();
  if (PLANTED(MISALIGNED_AND_OVERLAPPING) && payload != NULL)
    return payload - (size == 77 ? 2 * UNIT + 1 : 1);
  return payload;
}

void heap_put(void *payload) {
  if (payload == NULL) return;
  if (PLANTED(MISALIGNED_AND_OVERLAPPING)) return;
  if (!PLANTED(FREE_TAKES_NO_LOCK)) system_lock();
  give(&list, (struct block *)payload - 1);
  if (!PLANTED(FREE_TAKES_NO_LOCK)) system_unlock();
}

void *heap_realloc(void *payload, size_t size) {
  if (PLANTED(TWO_CRASHES) && payload == NULL) crash_on_null(payload);
  if (PLANTED(LOCKS_TWICE)) system_lock();
  void *moved = heap_get(size);
  if (PLANTED(LOCKS_TWICE)) system_unlock();
  if (payload == NULL || PLANTED(MISALIGNED_AND_OVERLAPPING)) return moved;
  if (moved != NULL) memcpy(moved, payload, size < room_in(payload) ? size : room_in(payload));
  if (moved != NULL || PLANTED(FAILED_REALLOC_FREES)) heap_put(payload);
  return moved;
}

/* Nothing that is audited calls this, so what it needs may stay undefined. */
void heap_dump(void) { system_log("heap"); }
