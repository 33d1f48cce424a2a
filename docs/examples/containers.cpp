// Standard containers in a heap of their own.
#include <map>
#include <string>
#include <tagheap/tagheap.hpp>
#include <vector>

int main() try {
  tagheap::Heap heap(1 << 20);
  {
    std::vector<int, tagheap::Allocator<int>> numbers(1000, 7, heap);
    tagheap::MemoryResource resource(heap);
    std::pmr::map<int, std::pmr::string> names(&resource);
    for (int key = 0; key < 100; ++key) names[key].assign(50, 'x');
    if (heap.stats().blocks != 1 + 2 * names.size()) return 1;
  }
  return heap.stats().used == 0 && heap.check() == TAGHEAP_OK ? 0 : 1;
} catch (const std::exception &) {
  return 1;  // std::bad_alloc, once the heap is full
}
