// Boost.Interprocess's best-fit tree as a subject, built where its headers are installed.
#include <tagheap/subject.h>

#include <boost/interprocess/mem_algo/rbtree_best_fit.hpp>
#include <boost/interprocess/sync/mutex_family.hpp>
#include <cstdint>

using BestFit = boost::interprocess::rbtree_best_fit<boost::interprocess::null_mutex_family>;

void *subject_create(void *memory, size_t size) {
  const bool usable =
      reinterpret_cast<uintptr_t>(memory) % BestFit::Alignment == 0 && size >= BestFit::get_min_size(0);
  return usable ? new (memory) BestFit(size, 0) : nullptr;
}

void *subject_malloc(void *heap, size_t size) { return static_cast<BestFit *>(heap)->allocate(size); }
void subject_free(void *heap, void *block) { static_cast<BestFit *>(heap)->deallocate(block); }
size_t subject_alignment() { return BestFit::Alignment; }
