#include "proofs/spec/invariant.hpp"

namespace tagheap::proof {
namespace {

using spec::kFirst;
using spec::list_of;

Clauses header(const State &h) {
  return Clauses{{"magic", h.magic == spec::magic()}, {"version", h.version == 1}} + extent(h) +
         Clauses{{"spare", h.spare == 0 || (h.is_free(h.spare) && h.right(h.spare) < h.end)},
                 {"row-bitmap", h.rows_are_right}};
}

Clauses both_ends(const State &h) {
  return {{"tiling", h.start(at(number(kFirst)))},
          {"left-flag", !h.left_free(number(kFirst))},
          {"end-tag", h.start(at(h.end)) && h.size(h.end) == 0 && !h.free(h.end)}};
}

Clauses one_block(const State &h, const Term &block) {
  const Term right = at(h.right(block));
  const Term is_block = h.start(block) && block != h.end;
  return when(is_block, {{"tiling", block >= kFirst && block < right && right <= h.end && h.start(right)},
                         {"left-flag", h.left_free(right) == h.free(block)},
                         {"merged", !(h.free(block) && h.left_free(block))},
                         {"footer", implies(h.free(block), h.footer(right - 1) == h.size(block))}}) +
         Clauses{{"start-bitmap", h.live(block) == (is_block && !h.free(block))}};
}

Clauses leftward(const State &h, const Term &block) {
  const Term left = at(h.left(block));
  return when(h.start(block) && h.left_free(block),
              {{"footer", left >= kFirst && left < block && h.is_free(left) && h.right(left) == block}});
}

Clauses apart(const State &h, const Term &block, const Term &later) {
  return when(h.start(block) && h.start(later) && block < later, {{"tiling", h.right(block) <= later}});
}

Clauses forward(const State &h, const Term &block) {
  const Term next = at(h.next(block));
  return when(h.is_listed(block) && next != 0,
              {{"list-member", h.is_listed(next)},
               {"list-class", list_of(h.size(next)) == list_of(h.size(block))},
               {"back-link", h.previous(next) == block},
               {"no-cycle", h.rank(next) < h.rank(block)}});
}

Clauses backward(const State &h, const Term &block) {
  const Term previous = at(h.previous(block));
  const Term list = list_of(h.size(block));
  const Term is_first = h.head(list) == block && h.has_list(list);
  return when(
      h.is_listed(block),
      {{"listed", z3::ite(previous == 0, is_first, h.is_listed(previous) && h.next(previous) == block)}});
}

Clauses one_list(const State &h, const Term &list) {
  const Term head = at(h.head(list));
  return when(head != 0, {{"list-member", h.is_listed(head) && h.has_list(list)},
                          {"list-class", list_of(h.size(head)) == list},
                          {"back-link", h.previous(head) == 0}});
}

using Rule = Clauses (*)(const State &, const Term &);

void for_all(const Mode &mode, Domain domain, const State &heap, Rule rule) {
  mode.for_all(domain, [=](const Term &any) { return rule(heap, any); });
}

}  // namespace

void are_words(const Mode &mode, const State &h) {
  const auto is_word = [](const Term &value) { return value >= 0 && value <= spec::stored_max(); };
  mode.that("a header word", is_word(h.end) && is_word(h.spare) && is_word(h.used) && is_word(h.peak));
  mode.for_all(Domain::positions, [=](const Term &cell) -> Clauses {
    return {{"a cell's words", h.size(cell) >= 0 && h.size(cell) < spec::kNever && is_word(h.next(cell))},
            {"a start bit",
             implies(h.live(cell), cell >= 0 && cell < spec::start_word_count(h.tables) * spec::kBits)}};
  });
  mode.for_all(Domain::lists, [=](const Term &list) -> Clauses {
    return {{"a head", is_word(h.head(list)) && implies(h.head(list) != 0, h.has_list(list))},
            {"a class's bit", implies(h.has_class(list), list >= 0 && list < spec::kClasses)}};
  });
}

Clauses extent(const State &h) {
  return {{"extent", spec::is_limit(h.limit) && h.tables == h.limit && h.end == spec::end_at(h.limit) &&
                         h.end > kFirst && h.end < h.limit}};
}

void blocks_are_sound(const Mode &mode, const State &heap) {
  mode.that(both_ends(heap));
  for (const Rule rule : {one_block, leftward}) for_all(mode, Domain::positions, heap, rule);
  mode.for_all_pairs([=](const Term &block, const Term &later) { return apart(heap, block, later); });
}

void lists_are_sound(const Mode &mode, const State &heap) {
  for (const Rule rule : {forward, backward}) for_all(mode, Domain::positions, heap, rule);
  for_all(mode, Domain::lists, heap, one_list);
}

Clauses class_bit(const State &h, const Term &list) {
  return {{"class-bitmap", h.has_class(list) == (h.head(list) != 0)}};
}

Clauses totals(const State &h) {
  const Term first = at(number(kFirst));
  return {{"used-count", h.used_before(first) == 0 && h.used_before(at(h.end)) == h.used && h.used >= 0 &&
                             h.used <= h.end - kFirst},
          {"block-count", h.blocks_before(first) == 0 && h.blocks_before(h.end) == h.blocks}};
}

Term grows(const State &h, const Column &total, const Term &weight, const Term &block, const Term &later) {
  const Term gain = total(later) - total(block) - weight;
  return implies(h.start(block) && h.start(later) && block < later,
                 gain >= 0 && gain <= later - h.right(block));
}

Clauses sums(const State &h, const Term &block, const Term &later) {
  const auto if_live = [&](const Term &weight) { return z3::ite(h.free(block), number(0), weight); };
  return {{"used-count", grows(h, h.used_before, if_live(h.size(block)), block, later)},
          {"block-count", grows(h, h.blocks_before, if_live(number(1)), block, later)}};
}

Term peak_is_right(const State &heap) { return heap.peak >= heap.used && heap.peak <= heap.end - kFirst; }

void assume_sound(const State &heap) {
  at(heap.spare);
  kAssume.that(header(heap) + totals(heap));
  blocks_are_sound(kAssume, heap);
  lists_are_sound(kAssume, heap);
  for_all(kAssume, Domain::lists, heap, class_bit);
}

void assume_sums(const State &heap) {
  kAssume.for_all_pairs([=](const Term &block, const Term &later) { return sums(heap, block, later); });
}

void require_sound(const State &heap, const std::function<void()> &assume_earlier_sums) {
  aside([&] {
    at(heap.spare);
    kAssert.that(header(heap));
  });
  blocks_are_sound(kAssert, heap);
  lists_are_sound(kAssert, heap);
  for_all(kAssert, Domain::lists, heap, class_bit);
  aside([&] {
    assume_earlier_sums();
    kAssert.that(totals(heap) + sums(heap, at(any_number("any block")), at(any_number("a later block"))));
  });
}

void assume_outline(const State &heap) {
  kAssume.that(header(heap) + both_ends(heap) + totals(heap));
  for (const Rule rule : {one_list, class_bit}) for_all(kAssume, Domain::lists, heap, rule);
}

Clauses block_is_sound(const State &heap, const Term &block) {
  return one_block(heap, block) + leftward(heap, block);
}

void assume_block(const State &heap, const Term &block) {
  kAssume.that(block_is_sound(heap, block));
  kAssume.for_all(Domain::samples,
                  [=](const Term &other) { return apart(heap, block, other) + apart(heap, other, block); });
}

}  // namespace tagheap::proof
