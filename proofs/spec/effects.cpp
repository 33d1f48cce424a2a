#include "proofs/spec/effects.hpp"

#include "proofs/spec/guarded_words.hpp"

namespace tagheap::proof {
namespace {

Words below(const Words &words, const Term &from, const Term &to) {
  return words_where(
      [=](const Term &cell, Part part) { return cell >= from && cell < to && words[part](cell); });
}

}  // namespace

Term is_first_in_line(const State &heap, const Term &block, const Term &need) {
  return heap.is_free(block) && heap.size(block) >= need &&
         (block == heap.spare || heap.right(block) == heap.end || block == heap.head(spec::list_of(need)));
}

Words words_around(const Term &block, const Term &size, const Term &slack) {
  return words_where([=, payload = payload_words(block, size)](const Term &cell, Part part) {
    return cell >= block - slack && cell <= block + size + slack && !payload[part](cell);
  });
}

Effect claim_effect(const State &heap, const Term &block, const Term &need) {
  const Term right = at(heap.right(at(block)));
  const Term rest = z3::ite(need < heap.size(block), at(block + need), block);
  return {heap.is_free(block) && need >= 1 && need <= heap.size(block),
          block,
          with_value(heap.start, rest, truth(true)),
          with_value(with_value(heap.size, rest, right - rest), block, need),
          with_value(with_value(heap.free, rest, truth(true)), block, truth(false)),
          heap.used + need,
          below(words_around(block, need, number(0)), block, right),
          [=](const State &after) { return !after.left_free(block); }};
}

Effect cut_effect(const State &heap, const Term &source, const Term &block, const Term &need,
                  const Term &slack) {
  const Term right = at(heap.right(at(source)));
  State parted = heap;
  parted.start = with_value(heap.start, block, truth(true));
  parted.size = with_value(with_value(heap.size, source, block - source), block, right - block);
  parted.free = with_value(heap.free, block, truth(true));
  Effect effect = claim_effect(parted, block, need);
  effect.allowed = effect.allowed && heap.is_free(source) && source <= block;
  effect.also = below(words_around(block, need, slack), source, right);
  effect.leaves = Effect::no_claim;
  effect.unfilled.reset();
  return effect;
}

Effect extend_effect(const State &heap, const Term &block, const Term &extra) {
  const Term right = at(heap.right(at(block)));
  const Effect front = claim_effect(heap, right, extra);
  return {heap.live(block) && front.allowed,
          block,
          with_value(front.start, right, truth(false)),
          with_value(front.size, block, heap.size(block) + extra),
          front.free,
          front.used,
          below(front.also, right + 1, heap.end)};
}

Effect release_effect(const State &heap, const Term &block) {
  const Term size = heap.size(at(block));
  const Term right = at(block + size);
  const Term from = z3::ite(heap.left_free(block), at(heap.left(block)), block);
  const Term to = z3::ite(heap.free(right), at(heap.right(right)), right);
  return {heap.live(block),
          block,
          with_value(with_value(heap.start, block, from == block), right, to == right),
          with_value(heap.size, from, to - from),
          with_value(heap.free, from, truth(true)),
          heap.used - size,
          words_where([=](const Term &cell, Part part) {
            return part == kTagWord ? truth(false) : cell == (part == kFooterWord ? right - 1 : block);
          }),
          [=](const State &after) {
            const Term is_merged = from != block || to != right;
            return is_first_in_line(after, from, size) &&
                   after.is_listed(from) == (!is_merged && right != heap.end && !is_narrow());
          },
          words_where([=](const Term &cell, Part part) {
            const auto is_seam = [&](const Term &at) { return cell == (part == kFooterWord ? at - 1 : at); };
            const Term is_link = truth(part == kNextWord || part == kPreviousWord);
            return payload_words(block, size)[part](cell) ||
                   (from != block && (is_seam(block) || (is_link && cell == from))) ||
                   (to != right && is_seam(right));
          }),
          true};
}

Effect split_effect(const State &heap, const Term &block, const Term &keep) {
  const Term right = at(heap.right(at(block)));
  const Term rest = at(block + keep);
  return {heap.live(block) && keep >= 1 && rest < right,
          block,
          with_value(heap.start, rest, truth(true)),
          with_value(with_value(heap.size, rest, right - rest), block, keep),
          with_value(heap.free, rest, truth(false)),
          heap.used,
          words_where(
              [=](const Term &cell, Part part) { return part == kTagWord ? cell == rest : truth(false); }),
          [=](const State &after) {
            return after.left_free(block) == heap.left_free(block) && !after.left_free(rest);
          }};
}

Effect join_effect(const State &heap, const Term &block) {
  const Term right = at(heap.right(at(block)));
  return {heap.live(block) && heap.live(right),
          block,
          with_value(heap.start, right, truth(false)),
          with_value(heap.size, block, at(heap.right(right)) - block),
          heap.free,
          heap.used,
          no_words()};
}

void move_ghosts(const State &before, State &after, const Column &start, const Term &changed) {
  after.start = start;
  const Term is_live = after.live(changed);
  const Term right = after.right(changed);
  const auto shifted = [&](const Column &old, const Term &weight, const Term &old_total,
                           const Term &total) -> Column {
    return [=, end = after.end](const Term &cell) {
      const Term later =
          z3::ite(is_live && cell == right, old(changed) + weight, old(cell) + total - old_total);
      return z3::ite(cell == end, total, z3::ite(cell <= changed, old(cell), later));
    };
  };
  after.used_before = shifted(before.used_before, after.size(changed), before.used, after.used);
  after.blocks_before = shifted(before.blocks_before, number(1), before.blocks, after.blocks);
}

void apply(Contract &call, const Effect &effect) {
  const State before = symbolic().now;
  State &left = call.heap();
  if (call.proves && !left.is_sound()) {
    move_ghosts(before, left, effect.start, effect.block);
    require_sound(left, [&] { assume_sums(before); });
    aside([&] {
      const Term cell = any_number("any cell");
      const Term block = at(any_number("any block"));
      Clauses was_filled;
      for (const Term &old : {block, effect.block, before.left(effect.block), before.right(effect.block)})
        was_filled = was_filled + is_filled_at(before, old, cell);
      kAssert.that(when(conjunction(was_filled), is_filled_at(left, block, cell, *effect.unfilled)));
    });
  }
  const auto where_starts = [&](const Column &stated, const Column &other) -> Column {
    return [=, start = effect.start](const Term &cell) {
      return z3::ite(start(cell), stated(cell), other(cell));
    };
  };
  State after = left;
  after.limit = after.tables = before.limit;
  after.end = before.end;
  after.peak = before.peak;
  after.used = effect.used;
  after.start = effect.start;
  after.size = where_starts(effect.size, left.size);
  after.free = where_starts(effect.free, left.free);
  after.live = [start = effect.start, free = effect.free, end = before.end](const Term &cell) {
    return start(cell) && !free(cell) && cell != end;
  };
  after.accessed = before.accessed | effect.also;
  after.stores = before.stores + 1;
  after.known = Known::sound;
  after.is_filled = false;
  if (!call.proves) assume_outline(after);
  if (before.is_filled && effect.unfilled && !call.proves) {
    if (effect.frees) is_filled(kAssume, after, *effect.unfilled);
    after.is_filled = !effect.frees;
  }

  const State &told = call.proves ? left : after;  // the check ends by showing that they are the same
  call.that("the flags and the index are as the contract says", effect.leaves(told));
  call.for_all(Domain::cells,
               [=, also = effect.also, own = before.own(), own_now = told.own()](const Term &cell) {
                 sample(cell), sample(cell + 1);
                 Clauses all;
                 for (const Part part : kParts) {
                   all = all + when(!own[part](cell) && !also[part](cell),
                                    {{"a word of a payload or of free memory is left alone",
                                      !own_now[part](cell) && told.same_word(cell, part, before, cell)}});
                 }
                 return all;
               });
  symbolic().blocks.insert(symbolic().blocks.end(), {effect.block, after.right(effect.block)});
  symbolic().now = after;
}

}  // namespace tagheap::proof
