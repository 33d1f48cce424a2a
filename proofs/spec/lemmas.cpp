#include "proofs/spec/lemmas.hpp"

#include "proofs/spec/effects.hpp"
#include "proofs/spec/guarded_words.hpp"

namespace tagheap::proof {
namespace {

Clauses none_is_own(const State &heap, const Words &words, const Term &cell) {
  at(cell), at(heap.left(at(cell + 1)));
  Clauses all;
  const Words own = heap.own();
  for (const Part part : kParts)
    all.push_back({"no word of a live payload is the heap's own", !(words[part](cell) && own[part](cell))});
  return all;
}

}  // namespace

void lists_have_heads() {
  const Contract call("listed", Clauses{}, Known::sound_in_full);
  const State heap = symbolic().now;
  call.for_all_blocks(
      [=](const Term &block) {
        return when(heap.is_listed(block), {{"listed", heap.head(spec::list_of(heap.size(block))) != 0}});
      },
      heap.previous, heap.rank);
}

void counters_have_room() {
  const Contract call("counters", Clauses{}, Known::sound_in_full);
  call.for_all(Domain::positions, [heap = symbolic().now](const Term &block) -> Clauses {
    const Term can_take = heap.used + heap.size(block) < heap.end;
    const Term can_free = heap.used >= heap.size(block) && heap.blocks >= 1;
    at(heap.right(block));
    return {{"block-count", heap.blocks >= 0 && heap.blocks < heap.end},
            {"used-count",
             implies(heap.start(block) && block != heap.end, z3::ite(heap.free(block), can_take, can_free))}};
  });
}

void payload_is_not_own(const Term &block) {
  const Contract call("own-words", Clauses{}, Known::sound_in_full);
  call.for_all(Domain::cells, [=, heap = symbolic().now](const Term &cell) {
    return when(heap.live(at(block)), none_is_own(heap, payload_words(block, heap.size(block)), cell));
  });
}

void leaves_rules_alone(State after) {
  const State before = symbolic().now;
  const auto demands = [&](const Mode &mode) {
    const auto alike = [=, read = before.read_by_rules()](const Term &cell, Part part) {
      return Clauses{{"a word that a rule reads is left alone",
                      implies(read[part](cell), after.same_word(cell, part, before, cell))}};
    };
    mode.for_all(mode.proves ? Domain::cells : Domain::positions, [=](const Term &cell) {
      const Term last = mode.proves ? sample(cell) : cell - 1;
      sample(last + 1);
      return alike(cell, kTagWord) + alike(cell, kNextWord) + alike(cell, kPreviousWord) +
             alike(last, kFooterWord);
    });
  };
  Contract call("other-writes", demands, Known::sound_in_full);
  if (call.proves) require_sound(after, [&] { assume_sums(before); });
  after.known = Known::sound;
  if (!call.proves) assume_outline(after);
  symbolic().now = after;
}

void Overwrite::apply_to(State &heap) const {
  const Words written = payload_words(to, size);
  heap.choose_words(written, source, heap, from - to);
  heap.accessed = heap.accessed | written;
  heap.note_store();
}

State zeroed(State heap) {
  heap.size = heap.footer = everywhere(number(0));
  heap.next = heap.previous = everywhere(heap.is_guarded() ? spec::masked(number(0)) : number(0));
  heap.free = heap.left_free = everywhere(truth(false));
  return heap;
}

void caller_writes(const Overwrite &write) {
  const State heap = symbolic().now;
  const auto holds = [&](const Term &block) {
    return heap.live(block) && write.to >= block && write.to + write.size <= heap.right(block);
  };
  Term holder = Contract::is_checked("caller-writes") ? any_number("block") : number(0);
  for (const Term &block : symbolic().blocks) holder = z3::ite(holds(block), block, holder);
  log("write the payload at {}, of size {}", {write.to, write.size});
  symbolic().assume_rules_at(at(holder));
  Contract call("caller-writes", {{"a copy or a zeroing stays inside a live payload", holds(holder)}},
                Known::sound_in_full);
  const Words written = payload_words(write.to, write.size);
  apply(call, {truth(true), holder, heap.start, heap.size, heap.free, heap.used, written});
  call.for_all(Domain::cells, [=, after = call.proves ? call.heap() : symbolic().now](const Term &cell) {
    Clauses all = none_is_own(after, written, cell);
    for (const Part part : kParts) {
      const Term is_given = after.same_word(cell, part, write.source, cell + (write.from - write.to));
      all.push_back({"the words are those that were written", implies(written[part](cell), is_given)});
    }
    return all;
  });
}

}  // namespace tagheap::proof
