// The contracts for the code that places the tables, and that clears and copies spans of the region.
#include "proofs/spec/core_contracts.hpp"

#include "proofs/spec/lemmas.hpp"

namespace tagheap::proof {
namespace {

Clauses is_among_blocks(const Term &block, const Term &size) {
  return {{"a copy or a zeroing stays inside the blocks",
           block >= spec::kFirst && size >= 1 && block + size <= spec::end_at(symbolic().now.tables)}};
}

// Only the words change. Where the heap was sound, a lemma says that it still is.
void write_payload(const Overwrite &write, const Words &read) {
  if (symbolic().now.is_sound()) {
    caller_writes(write);
  } else {
    write.apply_to(symbolic().now);
  }
  symbolic().now.accessed = symbolic().now.accessed | read;
}

}  // namespace

void holds_words() {
  const Contract call("words");
  are_words(call, symbolic().now);
}

Position end_for(Position position) {
  const Term &limit = position.value.term;
  const Contract call("end_for", {{"extent", spec::is_limit(limit)}});
  const auto define = [&](const Term &of) {
    if (call.proves) assume(spec::defines_end(of));
  };
  define(limit);
  call.that(spec::end_laws(limit));
  for (const Term &other : call.others(limit)) {
    define(other);
    if (call.proves) kAssume.that(spec::class_laws(limit - spec::kFirst, other - spec::kFirst));
    call.that(spec::end_order(other, limit) + spec::end_order(limit, other));
  }
  return {Whole(spec::end_at(limit))};
}

void clear_control(Heap /*m*/, Position limit) {
  State &heap = symbolic().now;
  const Contract call("clear_control",
                      {{"the control data is inside the region", limit.value.term == heap.tables}});
  heap.note_store();
  for (Term *word : heap.stored_header()) *word = number(0);
  heap.start_words = heap.class_words = heap.head = everywhere(number(0));
  heap.live = heap.has_class = everywhere(truth(false));
  heap.rows_are_right = truth(true);
}

// The tables keep their contents. The new cells hold anything, and only those where the tables lay are read.
void move_tables(Heap /*m*/, Position from, Position to) {
  const Term &limit = to.value.term;
  State &heap = symbolic().now;
  Contract call("move_tables",
                {{"the tables move up, inside the region",
                  from.value.term == heap.tables && heap.tables <= limit && limit <= symbolic().room}});
  const State before = heap;
  const State &after = call.heap();
  heap.note_store();
  heap.choose_words(words_where([=](const Term &cell, Part part) { return before.has_cell(cell, part); }),
                    before, after);
  heap.access([=](const Term &cell, Part part) {
    return cell >= spec::kFirst && !before.has_cell(cell, part) && cell <= before.tables;
  });
  heap.start_words = after.start_words;
  heap.tables = limit;
}

void move_payload(Heap /*m*/, Position to, Position from, Granules size) {
  const Term &length = size.value.term;
  const Contract call("move_payload",
                      is_among_blocks(to.value.term, length) + is_among_blocks(from.value.term, length));
  write_payload({to.value.term, length, symbolic().now, from.value.term},
                payload_words(from.value.term, length));
}

void zero_payload(Heap /*m*/, Position block, Granules size) {
  const Contract call("zero_payload", is_among_blocks(block.value.term, size.value.term));
  write_payload({block.value.term, size.value.term, zeroed(symbolic().now), block.value.term}, no_words());
}

}  // namespace tagheap::proof
