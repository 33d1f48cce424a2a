/* For a library that is built with TAGHEAP_GUARDED. It exits with the line of what went wrong. */
#include <string.h>
#include <tagheap/global.h>

static char ram[40000];
static size_t given;
static tagheap_status heard;
static void *blamed;
static int damages;

static void *more(size_t size) { return size <= sizeof ram - given ? ram + (given += size) - size : NULL; }
static void *more_apart(size_t size) { return more(size + 16); }
static void hear(tagheap_status what, void *block, size_t size) { heard = what, blamed = block, (void)size; }
static void count(void *context, const tagheap_damage *damage) { *(int *)context += damage->address != NULL; }

int main(void) {
  tagheap_regions_guard((tagheap_guarding){42, TAGHEAP_FILL_FREED, count, &damages});
  set_c_malloc_handler(hear);
  for (int again = 0; again < 2 * TAGHEAP_MOST_GUARDED_REGIONS; ++again) {
    if (init_c_malloc(ram + 1000 * again, 1000) != TAGHEAP_OK) return __LINE__;
  }
  tagheap_regions other = {0};
  tagheap_regions_add(&other, ram + 15000, 1000, 0); /* which the default heap has just had */
  void *kept = tagheap_regions_malloc(&other, 1);
  init_c_malloc(ram, 1000);
  if (tagheap_regions_free(&other, kept) != TAGHEAP_OK) return __LINE__;
  tagheap_regions_clear(&other);

  /* Each piece is a region, and there are far more than the static records. */
  init_c_malloc_from_break(more_apart);
  char *last = NULL;
  size_t served = 0;
  for (char *block; (block = c_malloc(1217)) != NULL; ++served) last = memset(block, 1, 1217);
  if (served <= TAGHEAP_MOST_GUARDED_REGIONS || sizeof ram - given > 2000) return __LINE__;
  if (tagheap_regions_check(c_malloc_regions(), NULL) != TAGHEAP_OK) return __LINE__;
  last[1217] = 0;
  c_free(last);
  if (heard != TAGHEAP_CORRUPT || blamed != last || damages != 1) return __LINE__;
  damages = 0;

  given = 0;
  init_c_malloc_from_port(more);
  char *text = c_calloc(5, 1);
  char *large = c_realloc(c_malloc(3000), 30000);
  if (large == NULL || text[4] != 0 || tagheap_regions_usable_size(c_malloc_regions(), text) != 5)
    return __LINE__;
  c_free(text + 1);
  if (heard != TAGHEAP_BAD_POINTER || tagheap_regions_check(c_malloc_regions(), NULL) != TAGHEAP_OK)
    return __LINE__;

  memset(text, 0, 6);
  c_free(text);
  if (heard != TAGHEAP_CORRUPT || blamed != text || damages != 1) return __LINE__;
  heard = TAGHEAP_OK;
  if (c_realloc(text, 9) != NULL || heard != TAGHEAP_CORRUPT) return __LINE__;

  c_free(large);
  large[100] = 0;
  const size_t before = given;
  if (c_malloc(30000) != NULL || heard != TAGHEAP_CORRUPT || given != before) return __LINE__;
  if (tagheap_regions_patrol(c_malloc_regions(), sizeof ram) != TAGHEAP_CORRUPT) return __LINE__;
  c_free(ram + 1); /* which is not told of what the patrol met */
  return heard == TAGHEAP_BAD_POINTER ? 0 : __LINE__;
}
