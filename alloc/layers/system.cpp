// The two layers that call the system's allocator. calloc is asked, because it gives fresh pages untouched
// and says that they are zero. The builtins name it, since a freestanding <stdlib.h> need not declare it.
#include <stdint.h>
#include <tagheap/global.h>
#include <tagheap/system.h>

tagheap_status tagheap_take_largest(tagheap_grant *grant, size_t most) {
  constexpr size_t kLargest =
      SIZE_MAX > UINT32_MAX ? static_cast<size_t>((UINT64_C(16) << 30) - 4096) : SIZE_MAX / 2;
  *grant = {};
  for (size_t size = most < kLargest ? most : kLargest; size >= TAGHEAP_LEAST_GRANT;) {
    if (void *memory = __builtin_calloc(size, 1)) {
      *grant = {tagheap_init_zeroed(memory, size), memory, size};
      return TAGHEAP_OK;
    }
    size = size > TAGHEAP_LEAST_GRANT && size / 2 < TAGHEAP_LEAST_GRANT ? TAGHEAP_LEAST_GRANT : size / 2;
  }
  return TAGHEAP_NO_MEMORY;
}

void tagheap_release(tagheap_grant *grant) {
  __builtin_free(grant->memory);
  *grant = {};
}

tagheap_status TAGHEAP_NAME(init_, malloc_from_system)(size_t size) {
  static void *taken = nullptr;
  TAGHEAP_NAME(init_, malloc_from_port)(nullptr);
  __builtin_free(taken);
  taken = __builtin_calloc(size, 1);
  return taken != nullptr ? tagheap_regions_add(TAGHEAP_NAME(, malloc_regions)(), taken, size, 1)
                          : TAGHEAP_NO_MEMORY;
}
