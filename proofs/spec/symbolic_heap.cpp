#include "proofs/spec/symbolic_heap.hpp"

#include "proofs/spec/integer.hpp"

namespace tagheap::proof {
namespace {

SymbolicHeap *current = nullptr;

// A counter-example will open with this heap.
void show(const State &heap, Domain known) {
  log("at first, limit {}, end {}, spare {}, used {}", {heap.limit, heap.end, heap.spare, heap.used});
  describe(known, heap.start, "a block at {}: size {}, free {}, next {}, previous {}",
           [=](const Term &cell) -> std::vector<Term> {
             return {cell, heap.size(cell), heap.free(cell), heap.next(cell), heap.previous(cell)};
           });
}

}  // namespace

SymbolicHeap &symbolic() { return *current; }

std::string by_kind(const std::string &name) {
  return symbolic().is_corrupt         ? name + " on any bytes"
         : symbolic().now.is_guarded() ? "guarded " + name
                                       : name;
}

SymbolicHeap::SymbolicHeap(Format format)
    : base((choose(format), unknown("base", number(0).get_sort()))),
      room(unknown_word("room")),
      first(State::any()),
      now(first) {
  constexpr int kSmall = 64;
  current = this;
  Wrapping::is_allowed = false;
  assume(spec::size_max() >= spec::word_max() && base <= spec::size_max() && spec::is_region(base, room) &&
         spec::is_limit(first.tables) && first.tables <= room);
  assume(spec::magic() >= 0 && spec::magic() <= spec::stored_max());
  log("a stored word has {} bits", {spec::kBits});
  prefer(room <= kSmall);
}

void SymbolicHeap::assume_sound_heap(Known how) {
  first.known = now.known = how;
  show(first, how == Known::sound ? Domain::samples : Domain::positions);
  if (how == Known::sound) {
    assume_outline(first);
    kAssume.for_all(Domain::samples,
                    [heap = first](const Term &block) { return block_is_sound(heap, block); });
  } else {
    assume_sound(first);
  }
  asked["class_of"].push_back(first.limit - spec::kFirst);
}

void SymbolicHeap::assume_rules_at(const Term &block) const {
  if (now.known == Known::sound) assume_block(now, block);
}

}  // namespace tagheap::proof
