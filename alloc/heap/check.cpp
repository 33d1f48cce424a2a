// The C face of the checker.
#include "alloc/core/check.hpp"

#include <tagheap/tagheap.h>

#include "alloc/core/memory.hpp"

using tagheap::core::address_of;
using tagheap::core::Memory;
using Bytes = tagheap::core::Bytes<Memory>;

tagheap_status tagheap_check(const void *memory, size_t size, tagheap_fault *fault) {
  return do_check(address_of(memory), Bytes{size}, address_of(fault),
                  [=](tagheap::core::Fault<Memory> found) {
                    *fault = {static_cast<tagheap_rule>(found.rule), found.word.value};
                  });
}

tagheap_t *tagheap_attach(void *memory, size_t size) {
  return static_cast<tagheap_t *>(as_pointer(do_attach(address_of(memory), Bytes{size})));
}
