// tagheap for C++17 and later: a heap that owns or borrows its region, a standard allocator and a memory
// resource. As C++ requires, the last two give a block for zero bytes and throw std::bad_alloc. None has a
// lock. Built without exceptions, whatever would throw calls std::abort().
#pragma once

#include <tagheap/tagheap.h>

#include <cstddef>
#include <cstdlib>
#include <memory>
#include <new>
#include <type_traits>
#include <utility>

#ifdef __cpp_exceptions
#include <stdexcept>
#define TAGHEAP_THROW_(error) throw error
#else
#define TAGHEAP_THROW_(error) std::abort()
#endif

// Freestanding libraries have no memory resources, nor has libc++ before version 16.
#if __STDC_HOSTED__ && __has_include(<memory_resource>)
#include <memory_resource>
#define TAGHEAP_HAS_MEMORY_RESOURCE_
#endif

namespace tagheap {

class Heap {
 public:
  // Both throw std::invalid_argument for a size that no region can have.
  Heap(void *memory, std::size_t size) : memory_(memory), size_(size), heap_(started(memory, size)) {}
  explicit Heap(std::size_t size)
      : owned_(new std::byte[size]), memory_(owned_.get()), size_(size), heap_(started(memory_, size)) {}

  Heap(Heap &&other) noexcept { swap(other); }
  Heap &operator=(Heap &&other) noexcept {
    Heap(std::move(other)).swap(*this);
    return *this;
  }
  ~Heap() {
    if (heap_ != nullptr) tagheap_unwatch(heap_);
  }

  void *malloc(std::size_t size) noexcept { return tagheap_malloc(heap_, size); }
  void *calloc(std::size_t count, std::size_t size) noexcept { return tagheap_calloc(heap_, count, size); }
  void *realloc(void *block, std::size_t size) noexcept { return tagheap_realloc(heap_, block, size); }
  void *aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
    return tagheap_aligned_alloc(heap_, alignment, size);
  }
  tagheap_status free(void *block) noexcept { return tagheap_free(heap_, block); }
  void reset() noexcept { tagheap_reset(heap_); }

  tagheap_stats stats() const noexcept { return tagheap_get_stats(heap_); }
  tagheap_status check(tagheap_fault *fault = nullptr) const noexcept {
    return tagheap_check(memory_, size_, fault);
  }
  tagheap_t *get() const noexcept { return heap_; }

 private:
  static tagheap_t *started(void *memory, std::size_t size) {
    tagheap_t *heap = tagheap_init(memory, size);
    if (heap == nullptr)
      TAGHEAP_THROW_(std::invalid_argument("tagheap: a region holds from 128 bytes to under 16 GiB"));
    tagheap_watch(heap);
    return heap;
  }

  void swap(Heap &other) noexcept {
    std::swap(owned_, other.owned_);
    std::swap(memory_, other.memory_);
    std::swap(size_, other.size_);
    std::swap(heap_, other.heap_);
  }

  std::unique_ptr<std::byte[]> owned_;
  void *memory_ = nullptr;
  std::size_t size_ = 0;
  tagheap_t *heap_ = nullptr;
};

inline void *allocate_or_throw(tagheap_t *heap, std::size_t size, std::size_t alignment) {
  void *block = tagheap_aligned_alloc(heap, alignment, size != 0 ? size : 1);
  if (block == nullptr) TAGHEAP_THROW_(std::bad_alloc());
  return block;
}

#ifdef TAGHEAP_HAS_MEMORY_RESOURCE_
class MemoryResource : public std::pmr::memory_resource {
 public:
  explicit MemoryResource(tagheap_t *heap) noexcept : heap_(heap) {}
  explicit MemoryResource(Heap &heap) noexcept : heap_(heap.get()) {}

 private:
  void *do_allocate(std::size_t size, std::size_t alignment) override {
    return allocate_or_throw(heap_, size, alignment);
  }
  void do_deallocate(void *block, std::size_t /*size*/, std::size_t /*alignment*/) override {
    tagheap_free(heap_, block);
  }
  bool do_is_equal(const std::pmr::memory_resource &other) const noexcept override {
#ifdef __cpp_rtti
    const MemoryResource *same_kind = dynamic_cast<const MemoryResource *>(&other);
    return same_kind != nullptr && same_kind->heap_ == heap_;
#else
    return &other == this;
#endif
  }

  tagheap_t *heap_;
};
#endif

// A container that is moved or swapped takes its heap along.
template <class T>
class Allocator {
 public:
  using value_type = T;
  using propagate_on_container_move_assignment = std::true_type;
  using propagate_on_container_swap = std::true_type;

  Allocator(tagheap_t *heap) noexcept : heap_(heap) {}
  Allocator(Heap &heap) noexcept : heap_(heap.get()) {}
  template <class Other>
  Allocator(const Allocator<Other> &other) noexcept : heap_(other.heap()) {}

  T *allocate(std::size_t count) {
    constexpr std::size_t kEach = sizeof(T);  // NOLINT(bugprone-sizeof-expression)
    if (count > static_cast<std::size_t>(-1) / kEach) TAGHEAP_THROW_(std::bad_array_new_length());
    return static_cast<T *>(allocate_or_throw(heap_, count * kEach, alignof(T)));
  }
  void deallocate(T *block, std::size_t /*count*/) noexcept { tagheap_free(heap_, block); }

  tagheap_t *heap() const noexcept { return heap_; }

 private:
  tagheap_t *heap_;
};

template <class A, class B>
bool operator==(const Allocator<A> &a, const Allocator<B> &b) noexcept {
  return a.heap() == b.heap();
}

template <class A, class B>
bool operator!=(const Allocator<A> &a, const Allocator<B> &b) noexcept {
  return a.heap() != b.heap();
}

}  // namespace tagheap
