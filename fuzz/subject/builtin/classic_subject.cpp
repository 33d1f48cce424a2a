// One classic design as a subject. The build names it in TAGHEAP_CLASSIC.
#include <tagheap/subject.h>

#include <optional>
#include <tagheap/classic/address_ordered.hpp>
#include <tagheap/classic/append_only.hpp>
#include <tagheap/classic/doubly_linked.hpp>
#include <tagheap/classic/implicit_list.hpp>
#include <tagheap/classic/singly_linked.hpp>

namespace {

using namespace tagheap::classic;
using Design = TAGHEAP_CLASSIC;

Design &design(void *heap) { return *static_cast<Design *>(heap); }

}  // namespace

void *subject_create(void *memory, size_t size) {
  static std::optional<Design> heap;
  return &heap.emplace(memory, size);
}

void *subject_malloc(void *heap, size_t size) { return design(heap).malloc(size); }
void subject_free(void *heap, void *block) { design(heap).free(block); }
size_t subject_usable_size(void *heap, void *block) { return design(heap).usable_size(block); }
const char *subject_check(void *heap, void * /*memory*/, size_t /*size*/) { return design(heap).check(); }

void subject_walk(void *heap, subject_visitor *visit, void *context) {
  design(heap).walk([=](void *block, size_t size, bool live) { visit(context, block, size, live ? 1 : 0); });
}

#ifdef TAGHEAP_CLASSIC_HAS_REALLOC
void *subject_realloc(void *heap, void *block, size_t size) { return design(heap).realloc(block, size); }
void *subject_calloc(void *heap, size_t count, size_t size) { return design(heap).calloc(count, size); }
#endif

size_t subject_alignment() { return Design::kAlignment; }

// The block with its own overhead, and that of the block after it.
size_t subject_room_for(size_t size) {
  return rounded(size != 0 ? size : 1, Design::kAlignment) + 2 * Design::kOverhead;
}

unsigned subject_promises() {
  return SUBJECT_REUSES_FREED | (std::is_same_v<Design, AppendOnly> ? SUBJECT_NEVER_MERGES : SUBJECT_MERGES) |
         (std::is_same_v<Design, DoublyLinked> ? SUBJECT_IGNORES_STRAYS : 0);
}
