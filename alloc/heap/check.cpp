// The C face of the checker.
#include "alloc/core/check.hpp"

#include <tagheap/tagheap.h>

#include "alloc/core/memory.hpp"

using tagheap::core::as_address;
using tagheap::core::Memory;
using Bytes = tagheap::core::Bytes<Memory>;

tagheap_status tagheap_check(const void *memory, size_t size, tagheap_fault *fault) {
  return do_check(as_address(memory), Bytes{size}, as_address(fault),
                  [=](tagheap::core::Fault<Memory> found) {
                    *fault = {static_cast<tagheap_rule>(found.rule), found.word.value};
                  });
}

tagheap_t *tagheap_attach(void *memory, size_t size) {
  return static_cast<tagheap_t *>(as_pointer(do_attach(as_address(memory), Bytes{size})));
}
