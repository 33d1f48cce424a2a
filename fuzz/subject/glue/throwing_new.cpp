// AddressSanitizer's own operator new ends the program where it should throw. An allocator that passes a huge
// request on to it has done nothing wrong. These need the options kAsanOptions.
#include <cstdlib>
#include <new>

namespace {

constexpr std::size_t kLargestAlignment = std::size_t{1} << 30U;  // the sanitizer dies of much more

void *or_throw(void *block) { return block != nullptr ? block : throw std::bad_alloc(); }

}  // namespace

// NOLINTBEGIN(misc-new-delete-overloads,cert-dcl54-cpp): each operator delete calls free already
void *operator new(std::size_t size) { return or_throw(std::malloc(size != 0 ? size : 1)); }
void *operator new[](std::size_t size) { return operator new(size); }

void *operator new(std::size_t size, std::align_val_t alignment) {
  const std::size_t wanted = static_cast<std::size_t>(alignment);
  if (wanted > kLargestAlignment) throw std::bad_alloc();
  void *block = nullptr;
  return or_throw(posix_memalign(&block, wanted > sizeof block ? wanted : sizeof block, size) == 0 ? block
                                                                                                   : nullptr);
}
void *operator new[](std::size_t size, std::align_val_t alignment) { return operator new(size, alignment); }
// NOLINTEND(misc-new-delete-overloads,cert-dcl54-cpp)
