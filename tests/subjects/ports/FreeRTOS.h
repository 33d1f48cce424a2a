/* What the port asks of the kernel, for a test on the host. */
#include <stddef.h>
#include <stdint.h>

#define configSUPPORT_DYNAMIC_ALLOCATION 1
#define configAPPLICATION_ALLOCATED_HEAP 0
#define configTOTAL_HEAP_SIZE 8192
#define configUSE_MALLOC_FAILED_HOOK 1
#define configHEAP_CLEAR_MEMORY_ON_FREE 1
#define configASSERT(holds) (failed_assertions += !(holds))
#define traceMALLOC(block, size) (traced += (size))
#define traceFREE(block, size) (traced -= (size))
#define portBYTE_ALIGNMENT 32
#define PRIVILEGED_DATA

extern int failed_assertions;
extern size_t traced;

typedef struct {
  uint8_t *pucStartAddress;
  size_t xSizeInBytes;
} HeapRegion_t;

typedef struct {
  size_t xAvailableHeapSpaceInBytes, xSizeOfLargestFreeBlockInBytes, xSizeOfSmallestFreeBlockInBytes,
      xNumberOfFreeBlocks, xMinimumEverFreeBytesRemaining, xNumberOfSuccessfulAllocations,
      xNumberOfSuccessfulFrees;
} HeapStats_t;
