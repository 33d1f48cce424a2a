/* Makes tagheap the allocator of FreeRTOS. Link this file and tagheap in place of heap_4.c or heap_5.c.
 *
 * As heap_4, it has an array of configTOTAL_HEAP_SIZE bytes. To replace heap_5, set TAGHEAP_FREERTOS_REGIONS
 * to 1 in FreeRTOSConfig.h, which leaves the array out, and call vPortDefineHeapRegions() first. */
#include <stdint.h>
#include <string.h>

#define MPU_WRAPPERS_INCLUDED_FROM_API_FILE
#include "FreeRTOS.h"
#include "task.h"
#undef MPU_WRAPPERS_INCLUDED_FROM_API_FILE

#include "library.h"

#if configSUPPORT_DYNAMIC_ALLOCATION == 0
#error "This file is an allocator: set configSUPPORT_DYNAMIC_ALLOCATION to 1, or leave the file out"
#endif

#if defined(configTOTAL_HEAP_SIZE) && !(defined(TAGHEAP_FREERTOS_REGIONS) && TAGHEAP_FREERTOS_REGIONS)
#define HAS_ARRAY
#if configAPPLICATION_ALLOCATED_HEAP == 1
extern uint8_t ucHeap[configTOTAL_HEAP_SIZE];
#else
PRIVILEGED_DATA static uint8_t ucHeap[configTOTAL_HEAP_SIZE];
#endif
#endif

/* The scheduler is suspended while any of these is used. Sizes count each block's tag, as heap_4's do. */
PRIVILEGED_DATA static tagheap_regions regions;
PRIVILEGED_DATA static size_t least_free;
PRIVILEGED_DATA static size_t allocations;
PRIVILEGED_DATA static size_t frees;

#ifdef __cplusplus
extern "C" {
#endif

#if configUSE_MALLOC_FAILED_HOOK == 1
void vApplicationMallocFailedHook(void); /* which older kernels do not declare */
#endif

static size_t free_bytes(void) { return tagheap_regions_get_stats(&regions).free; }

static void add_region(void *memory, size_t size) {
  const size_t before = free_bytes();
  const tagheap_status status = tagheap_regions_add_apart(&regions, memory, size, 0);
  TAGHEAP_REQUIRE_KIND();
  configASSERT(status == TAGHEAP_OK);
  (void)status;
  least_free += free_bytes() - before;
}

static void enter(void) {
  vTaskSuspendAll();
#ifdef HAS_ARRAY
  if (regions.first == NULL) add_region(ucHeap, sizeof ucHeap);
#endif
}

static void leave(void) { (void)xTaskResumeAll(); }

/* They are tried in the order given, which need not be that of their addresses. */
void vPortDefineHeapRegions(const HeapRegion_t *const pxHeapRegions) {
  for (const HeapRegion_t *region = pxHeapRegions; region->xSizeInBytes != 0; ++region)
    add_region(region->pucStartAddress, region->xSizeInBytes);
}

void *pvPortMalloc(size_t xWantedSize) {
  enter();
  configASSERT(regions.first != NULL); /* call vPortDefineHeapRegions() first */
  const size_t before = free_bytes();
  void *block = portBYTE_ALIGNMENT > TAGHEAP_COMPACT_ALIGNMENT
                    ? tagheap_regions_aligned_alloc(&regions, portBYTE_ALIGNMENT, xWantedSize)
                    : tagheap_regions_malloc(&regions, xWantedSize);
  const size_t after = free_bytes();
  if (after < least_free) least_free = after;
  if (block != NULL) ++allocations;
  traceMALLOC(block, before - after);
  (void)before;
  leave();
#if configUSE_MALLOC_FAILED_HOOK == 1
  if (block == NULL) vApplicationMallocFailedHook();
#endif
  return block;
}

void *pvPortCalloc(size_t xNum, size_t xSize) {
  if (__builtin_mul_overflow(xNum, xSize, &xSize)) return NULL;
  void *block = pvPortMalloc(xSize);
  return block != NULL ? memset(block, 0, xSize) : NULL;
}

/* A bad or double free fails the assertion and changes nothing. So does an overrun, on a guarded heap. */
void vPortFree(void *pv) {
  if (pv == NULL) return;
  enter();
#if defined(configHEAP_CLEAR_MEMORY_ON_FREE) && configHEAP_CLEAR_MEMORY_ON_FREE == 1
  memset(pv, 0, tagheap_regions_usable_size(&regions, pv));
#endif
  const size_t before = free_bytes();
  const tagheap_status status = tagheap_regions_free(&regions, pv);
  if (status == TAGHEAP_OK) {
    ++frees;
    traceFREE(pv, free_bytes() - before);
  }
  (void)before;
  leave();
  configASSERT(status == TAGHEAP_OK);
}

size_t xPortGetFreeHeapSize(void) {
  enter();
  const size_t size = free_bytes();
  leave();
  return size;
}

size_t xPortGetMinimumEverFreeHeapSize(void) {
  enter();
  const size_t size = least_free;
  leave();
  return size;
}

void xPortResetHeapMinimumEverFreeHeapSize(void) {
  enter();
  least_free = free_bytes();
  leave();
}

static void count_free(void *context, void *block, size_t size, int live) {
  HeapStats_t *stats = (HeapStats_t *)context;
  (void)block;
  if (live) return;
  ++stats->xNumberOfFreeBlocks;
  if (size < stats->xSizeOfSmallestFreeBlockInBytes) stats->xSizeOfSmallestFreeBlockInBytes = size;
}

/* Linear time. The two block sizes are of what can be asked for, where portBYTE_ALIGNMENT needs no padding.
 */
void vPortGetHeapStats(HeapStats_t *pxHeapStats) {
  enter();
  pxHeapStats->xAvailableHeapSpaceInBytes = free_bytes();
  pxHeapStats->xSizeOfLargestFreeBlockInBytes = tagheap_regions_largest_request(&regions);
  pxHeapStats->xSizeOfSmallestFreeBlockInBytes = SIZE_MAX;
  pxHeapStats->xNumberOfFreeBlocks = 0;
  pxHeapStats->xMinimumEverFreeBytesRemaining = least_free;
  pxHeapStats->xNumberOfSuccessfulAllocations = allocations;
  pxHeapStats->xNumberOfSuccessfulFrees = frees;
  tagheap_regions_walk(&regions, count_free, pxHeapStats);
  leave();
}

void vPortInitialiseBlocks(void) {}

void vPortHeapResetState(void) {
  tagheap_regions_clear(&regions);
  least_free = allocations = frees = 0;
}

/* For tagheap's own calls, such as tagheap_regions_alloc_in() and the patrol. Suspend the scheduler around
 * them. */
tagheap_regions *tagheap_freertos_regions(void) {
  enter();
  leave();
  return &regions;
}

#ifdef __cplusplus
}
#endif
