// The heap as text, without the C library. Offsets count from the heap's start.
#include <tagheap/tagheap.h>

#include "alloc/core/free_index.hpp"
#include "alloc/core/memory.hpp"
#include "alloc/core/request.hpp"

namespace tagheap::core {
namespace {

class Printer {
 public:
  Printer(const tagheap_t *heap, tagheap_writer *write, void *context)
      : m(heap), write_(write), context_(context) {}

  template <class... Parts>
  void line(Parts... parts) {
    length_ = 0;
    (append(parts), ...);
    text_[length_] = '\n';
    text_[length_ + 1] = '\0';
    write_(context_, text_);
  }

  const Memory m;

 private:
  static constexpr size_t kLongestLine = 158;

  void append(const char *text) {
    while (*text != '\0' && length_ < kLongestLine) text_[length_++] = *text++;
  }

  void append(size_t number) {
    char digits[21] = {};
    char *first = digits + sizeof digits - 1;
    do {
      *--first = static_cast<char>('0' + number % 10);
      number /= 10;
    } while (number != 0);
    append(first);
  }

  tagheap_writer *write_;
  void *context_;
  char text_[kLongestLine + 2] = {};
  size_t length_ = 0;
};

void print_block(void *printer, void *block, size_t size, int live) {
  Printer &out = *static_cast<Printer *>(printer);
  out.line(live != 0 ? "live " : "free ", offset_to(out.m, as_address(block)).value, " size ", size);
}

void print_index(Printer &out) {
  const Memory m = out.m;
  for (SizeClass<Memory> list = class_above(m, {0}); exists(list); list = class_above(m, list)) {
    for (Position<Memory> block = head_of(m, list); exists(block); block = next_of(m, block)) {
      out.line("list ", size_t{list.value}, ": ", bytes_of(block).value);
    }
  }
  if (exists(spare_of(m))) out.line("spare: ", bytes_of(spare_of(m)).value);
  if (exists(top_of(m))) out.line("top: ", bytes_of(top_of(m)).value);
}

}  // namespace
}  // namespace tagheap::core

void tagheap_dump(const tagheap_t *heap, tagheap_writer *write, void *context) {
  namespace core = tagheap::core;
  core::Printer out(heap, write, context);
  tagheap_fault fault;
  tagheap_check(heap, bytes_of(limit_at(out.m)).value, &fault);
  if (fault.rule == TAGHEAP_RULE_NONE || fault.rule > TAGHEAP_RULE_EXTENT) {
    const tagheap_stats stats = tagheap_get_stats(heap);
    out.line("heap: used ", stats.used, " free ", stats.free, " peak ", stats.peak, " blocks ", stats.blocks);
    tagheap_walk(heap, core::print_block, &out);
  }
  if (fault.rule == TAGHEAP_RULE_NONE) return print_index(out);
  out.line("broken at ", fault.offset, ": ", tagheap_rule_name(fault.rule), ": ",
           tagheap_rule_text(fault.rule));
}
