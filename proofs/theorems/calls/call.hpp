// A call on a sound heap of either kind, and what is demanded of it.
#pragma once

#include "proofs/spec/effects.hpp"
#include "proofs/spec/lemmas.hpp"
#include "proofs/theorems/calls/heap_kind.hpp"

namespace tagheap::proof {

struct Call : SymbolicHeap {
  explicit Call(HeapKind kind) : SymbolicHeap(kind == HeapKind::guarded ? Format::wide : Format::either) {
    kind == HeapKind::guarded ? assume_sound_guarded_heap(Known::sound) : assume_sound_heap(Known::sound);
    assume(peak_is_right(first));
    payload_is_not_own(sample(other));
    witness("another live block", first.live(other));
  }

  int guard_bytes() const { return first.is_guarded() ? 4 : 0; }
  Term need_of(const Term &size) const { return spec::exact_need(size + guard_bytes()); }
  Words guard_of(const Term &block, const Term &size) const {
    return first.is_guarded() ? last_words(block, size) : no_words();
  }

  void require_quiet() const {
    if (!first.is_guarded()) return;
    require("a sound heap raises no alarm", now.kept[kRule] == 0 && now.kept[kReports] == 0);
    require("free memory keeps its fill", truth(now.is_filled == first.is_filled));
  }

  void require_sealed(const Term &block, const Term &size) const {
    if (!first.is_guarded()) return;
    require("the call ends by sealing the block, just past the size asked for",
            sealing && now.stores == sealing->before.stores + 1
                ? sealing->block == block && sealing->size_asked == size
                : truth(false));
  }

  Term block_at(const Bytes &pointer) const {
    const Term block = unknown_word("the result's granule");
    assume(block == quotient(pointer.value.term - base, spec::kGranule));
    require("a result is the address of a granule", pointer.value.term == pointer_to(block));
    return block;
  }

  // The std::map model: `old` leaves, `fresh` of `need` granules comes, and every other block stays.
  void require_model(const Term &old, const Term &fresh, const Term &need) const {
    require("a call writes only through its steps", truth(now.is_sound()));
    require_quiet();
    require("peak", peak_is_right(now) && now.peak == z3::max(first.peak, now.used));
    aside([&] {
      assume_rules_at(fresh);
      const Term stays = first.live(other) && other != old;
      require("the live blocks change as the model says",
              now.live(other) == (stays || (other == fresh && fresh != 0)) &&
                  implies(stays, now.size(other) == first.size(other)));
      require("the block is as large as asked, and no larger", fresh == 0 || now.size(at(fresh)) == need);
      require("the block overlaps no other",
              implies(stays && fresh != 0, first.right(other) <= fresh || fresh + need <= other));
    });
  }

  // Besides the heap's own words the call accesses only `allowed`, and none of another block's payload. With
  // a fill it is shown only not to change one.
  void require_frame(const Term &old, const Words &allowed) const {
    const Words payload = payload_words(other, first.size(other));
    if (first.fills()) {
      return require_words(
          "another block's payload is left alone", payload, [&](const Term &cell, Part part) {
            sample(cell), sample(cell + 1);
            return implies(first.live(other) && other != old, now.same_word(cell, part, first, cell));
          });
    }
    accesses_only(kAssert, now, allowed | first.own());
    accesses_only(kAssert, now, words_where([&](const Term &cell, Part part) {
                    return !(first.live(other) && other != old && payload[part](cell));
                  }));
  }

  void require_unchanged() const {
    require("a failure or a question changes nothing", truth(now.stores == 0));
    require_quiet();
    if (!first.fills()) accesses_only(kAssert, now, first.own() | old_guard);
  }

  // For each of `words`, given its cell.
  void require_words(const char *rule, const Words &words,
                     const std::function<Term(const Term &, Part)> &holds) const {
    kAssert.for_all(Domain::cells, [&](const Term &cell) {
      Clauses all;
      for (const Part part : kParts) all.push_back({rule, implies(words[part](cell), holds(cell, part))});
      return all;
    });
  }

  // The first `size` granules of `block` are those at `from` in `source`. A seal then changes nothing below
  // the size asked for.
  void require_contents(const char *rule, const Term &block, const Term &size, const State &source,
                        const Term &from) const {
    require_words(rule, payload_words(from, size), [&](const Term &cell, Part part) {
      return now.same_word(mention(Domain::cells, cell + (block - from)), part, source, cell);
    });
  }

  // Whether a search must succeed, as far as the other block is concerned.
  Term has_room(const Term &size, const Bytes &alignment) const {
    if (decide(other >= 0 && other < room)) padding(m, {Whole(other)}, alignment);
    const Term need = need_of(size) + spec::most_padding(alignment.value.term);
    const Term is_top = first.right(other) == first.end;
    return size != 0 && first.is_free(other) &&
           (spec::is_ample(first.size(other), need) || (is_top && first.size(other) >= need));
  }

  void require_no_room(const Term &size, const Bytes &alignment) const {
    require("NULL is justified", !has_room(size, alignment));
    require_unchanged();
  }

  // The block, where the request got one.
  std::optional<Term> judge_request(const Bytes &result, const Term &size, const Bytes &alignment,
                                    bool zeroes = false) const {
    if (!decide(spec::is_power_of_two(alignment.value.term))) {
      require("a bad alignment gives NULL", result.value.term == 0);
      return require_unchanged(), std::nullopt;
    }
    const Term slack = spec::most_padding(alignment.value.term);
    if (decide(result.value.term == 0)) return require_no_room(size, alignment), std::nullopt;
    const Term block = block_at(result);
    const Term need = need_of(size);
    require("zero bytes give NULL", size != 0);
    require_model(number(0), block, need);
    require_aligned(block, alignment);
    require_sealed(block, size);
    require_frame(number(0), words_around(block, need, slack) |
                                 (zeroes ? payload_words(block, need) : guard_of(block, need)));
    return block;
  }

  void require_aligned(const Term &block, const Bytes &alignment) const {
    padding(m, {Whole(block)}, alignment);
    require("the block is aligned", spec::is_aligned(pointer_to(block), alignment.value.term));
  }

  Heap m;
  Term other = any_number("another block");
  Words old_guard = no_words();         // of the block that the call is given
  const Bytes natural{spec::kGranule};  // the alignment that every block has
};

// A call that is handed a pointer, which may be any at all.
struct CallOnBlock : Call {
  explicit CallOnBlock(HeapKind kind, bool is_whole = true) : Call(kind) {
    assume(block == quotient(pointer.value.term - base, spec::kGranule));
    assume_rules_at(sample(block));
    assume_rules_at(first.right(block));
    payload_is_not_own(block);
    blocks.push_back(block);
    if (!first.is_guarded()) return;
    assume(implies(is_live, is_whole ? proof::is_whole(symbolic().first, block)
                                     : Seal::at_first(symbolic().first, block).is_broken));
    old_guard = guard_of(block, z3::ite(is_live, first.size(block), number(0)));
  }

  Term old_usable() const {
    return first.is_guarded() ? Seal::at_first(symbolic().first, block).size_asked
                              : first.size(block) * spec::kGranule - spec::kWord;
  }

  Term free_on_left() const {
    return z3::ite(first.left_free(block), block - at(first.left(block)), number(0));
  }
  Term room_in_place() const {
    const Term right = at(first.right(block));
    return first.size(block) + z3::ite(first.free(right), first.size(right), number(0));
  }

  void judge_free() const {
    if (!decide(is_live)) return require_unchanged();
    require_model(block, number(0), number(0));
    require_frame(block, payload_words(block, first.size(block)));
  }

  // What is kept is not even read, unless it moves.
  void require_resized(const Term &fresh, const Term &size, const Term &slack) const {
    const Term need = need_of(size);
    const Term length = z3::min(first.size(block), need);
    const Words old = payload_words(block, first.size(block));
    const Words kept = payload_words(block, length);
    const Words copy = payload_words(fresh, length);
    require("a bad pointer is refused, and so are zero bytes", is_live && size != 0);
    require_model(block, fresh, need);
    require_sealed(fresh, size);
    require_frame(block, words_around(fresh, need, slack) | old_guard | guard_of(fresh, need) |
                             words_where([&](const Term &cell, Part part) {
                               return z3::ite(fresh == block, old[part](cell) && !kept[part](cell),
                                              old[part](cell) || copy[part](cell));
                             }));
    require_contents("the contents are kept", fresh, length, first, block);
  }

  void judge_realloc(const Bytes &result, const Term &size, const Bytes &alignment) const {
    const Term is_null = result.value.term == 0;
    if (decide(pointer.value.term == 0)) return void(judge_request(result, size, alignment));
    if (!decide(is_live && spec::is_power_of_two(alignment.value.term))) {
      require("a bad pointer or alignment gives NULL", is_null);
      return require_unchanged();
    }
    if (decide(size == 0)) return require("zero bytes give NULL", is_null), judge_free();
    const Term need = need_of(size);
    const Term slack = spec::most_padding(alignment.value.term);
    const Term fits = padding(m, {Whole(block)}, alignment).value.term == 0 && need <= room_in_place();
    require("the block stays where there is room", implies(fits, result.value.term == pointer.value.term));
    if (!decide(is_null)) {
      const Term fresh = block_at(result);
      const Term slides = !fits && fresh < first.right(block) && block < fresh + need;
      require_resized(fresh, size, slack);
      if (decide(slides)) require("the block slides only where it cannot move", !has_room(size, alignment));
      return require_aligned(fresh, alignment);
    }
    const Term left = free_on_left();
    require("the free neighbours fall short",
            padding(m, {Whole(block - left)}, alignment).value.term + need > left + room_in_place());
    require_no_room(size, alignment);
  }

  Bytes pointer = any<Bytes>("pointer");
  Term block = any_number("its granule");
  Term is_live = pointer.value.term == pointer_to(block) && first.live(block);
};

}  // namespace tagheap::proof
