/* The FreeRTOS port, on a stand-in for the kernel. It exits with the line of what went wrong. */
#include "ports/freertos.c"

#define CHECK(holds) \
  if (!(holds)) return __LINE__

int failed_assertions;
size_t traced;
static int depth, failures;

void vTaskSuspendAll(void) { ++depth; }
long xTaskResumeAll(void) { return --depth; }
void vApplicationMallocFailedHook(void) { failures += depth == 0; }

int main(void) {
  HeapStats_t stats;
  const size_t at_first = xPortGetFreeHeapSize();
  CHECK(at_first > 7400 && at_first < 8192 && xPortGetMinimumEverFreeHeapSize() == at_first);
  char *first = pvPortMalloc(100);
  char *second = pvPortCalloc(10, 100);
  CHECK((uintptr_t)first % 32 == 0 && (uintptr_t)second % 32 == 0 && second[999] == 0);
  CHECK(traced >= 1100 && xPortGetFreeHeapSize() == at_first - traced);
  const size_t least = at_first - traced;
  memset(first, 1, 100);
  vPortFree(first);
  CHECK(first[50] == 0 && xPortGetMinimumEverFreeHeapSize() == least &&
        xPortGetFreeHeapSize() == at_first - traced);
  xPortResetHeapMinimumEverFreeHeapSize();
  vPortGetHeapStats(&stats);
  CHECK(stats.xNumberOfFreeBlocks == 2 && stats.xNumberOfSuccessfulAllocations == 2 &&
        stats.xNumberOfSuccessfulFrees == 1);
  CHECK(stats.xSizeOfSmallestFreeBlockInBytes < 200 && stats.xSizeOfLargestFreeBlockInBytes > 6000);
  CHECK(stats.xMinimumEverFreeBytesRemaining == at_first - traced &&
        stats.xAvailableHeapSpaceInBytes == at_first - traced);
  CHECK(pvPortMalloc(8192) == NULL && pvPortMalloc(0) == NULL && pvPortCalloc(SIZE_MAX, 2) == NULL &&
        failures == 2);
  vPortFree(NULL);
  CHECK(failed_assertions == 0);
  vPortFree(first);
  CHECK(failed_assertions == 1);

  static uint8_t banks[2][4096];
  const HeapRegion_t both[] = {{banks[1], 4096}, {banks[0], 4096}, {NULL, 0}};
  vPortHeapResetState();
  vPortDefineHeapRegions(both);
  CHECK(xPortGetMinimumEverFreeHeapSize() == xPortGetFreeHeapSize() && pvPortMalloc(5000) == NULL);
  CHECK((uint8_t *)pvPortMalloc(3000) >= banks[1] && (uint8_t *)pvPortMalloc(3000) < banks[1]);
  CHECK(tagheap_regions_check(tagheap_freertos_regions(), NULL) == TAGHEAP_OK && failed_assertions == 1 &&
        depth == 0);
  return 0;
}
