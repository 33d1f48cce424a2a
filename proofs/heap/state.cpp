#include "proofs/heap/state.hpp"

namespace tagheap::proof {
namespace {

using contract::kFirst;

struct Clause {
  const char *rule;
  Term holds;
};
using Clauses = std::vector<Clause>;

Clauses when(const Term &guard, Clauses clauses) {
  for (Clause &clause : clauses) clause.holds = implies(guard, clause.holds);
  return clauses;
}

Term conjunction(const Clauses &clauses) {
  std::vector<Term> terms;
  for (const Clause &clause : clauses) terms.push_back(clause.holds);
  return all_of(terms);
}

// --- The invariant. at() marks the positions whose facts a proof of the clause needs. ---

Clauses whole_heap(const State &h) {
  return {{"magic", h.magic == 0x70486754},
          {"version", h.version == 1},
          {"extent", contract::is_limit(h.limit) && h.tables == h.limit && h.end == end_at(h.limit) &&
                         contract::end_for(h.limit, h.end)},
          {"tiling", h.start(at(number(kFirst)))},
          {"left-flag", !h.left_free(number(kFirst))},
          {"end-tag", h.start(at(h.end)) && h.size(h.end) == 0 && !h.free(h.end)},
          {"spare", h.spare == 0 || (h.is_free(h.spare) && h.right(h.spare) < h.end)}};
}

Clauses totals(const State &h) {
  const Term first = at(number(kFirst));
  return {{"used-count", h.used_before(first) == 0 && h.used_before(at(h.end)) == h.used && h.used >= 0 &&
                             h.used <= h.end - kFirst},
          {"block-count", h.blocks_before(first) == 0 && h.blocks_before(h.end) == h.blocks}};
}

Clauses one_block(const State &h, const Term &block) {
  const Term right = at(h.right(block));
  const Term is_block = h.start(block) && block != h.end;
  Clauses all =
      when(is_block, {{"tiling", block >= kFirst && block < right && right <= h.end && h.start(right)},
                      {"left-flag", h.left_free(right) == h.free(block)},
                      {"merged", !(h.free(block) && h.left_free(block))},
                      {"footer", implies(h.free(block), h.footer(right - 1) == h.size(block))}});
  all.push_back({"start-bitmap", h.live(block) == (is_block && !h.free(block))});
  return all;
}

Clauses leftward(const State &h, const Term &block) {
  const Term left = at(h.left(block));
  return when(h.start(block) && h.left_free(block),
              {{"footer", left >= kFirst && left < block && h.is_free(left) && h.right(left) == block}});
}

Clauses apart(const State &h, const Term &block, const Term &later) {
  return when(h.start(block) && h.start(later) && block < later, {{"tiling", h.right(block) <= later}});
}

// From one block to any later one, a sum gains what the first adds, and at most a granule for each between.
Clauses sums(const State &h, const Term &block, const Term &later) {
  const auto grows = [&](const Column &before, const Term &weight) {
    const Term gain = before(later) - before(block) - z3::ite(h.free(block), number(0), weight);
    return gain >= 0 && gain <= later - h.right(block);
  };
  return when(h.start(block) && h.start(later) && block < later,
              {{"used-count", grows(h.used_before, h.size(block))},
               {"block-count", grows(h.blocks_before, number(1))}});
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
  const Term is_first = h.head(list) == block && list >= 0 && list <= h.last_list();
  return when(
      h.is_listed(block),
      {{"listed", z3::ite(previous == 0, is_first, h.is_listed(previous) && h.next(previous) == block)}});
}

Clauses one_list(const State &h, const Term &list) {
  const Term head = at(h.head(list));
  Clauses all = when(head != 0, {{"list-member", h.is_listed(head) && list >= 0 && list <= h.last_list()},
                                 {"list-class", list_of(h.size(head)) == list},
                                 {"back-link", h.previous(head) == 0}});
  all.push_back({"class-bitmap", h.has_class(list) == (head != 0)});
  return all;
}

void require_all(const Clauses &clauses) {
  for (const Clause &clause : clauses) require(clause.rule, clause.holds);
}

Term applied(const char *name, const Term &argument) {
  return context().function(name, context().int_sort(), context().int_sort())(argument);
}

}  // namespace

Term list_of(const Term &size) { return applied("class_of", size); }
Term end_at(const Term &limit) { return applied("end_for", limit); }

State State::any() {
  const z3::sort whole = context().int_sort();
  const auto word = [&](const char *name) { return unknown(name, whole); };
  const auto words = [&](const char *name) { return unknown_column(name, whole, whole); };
  const auto flags = [&](const char *name) { return unknown_column(name, whole, context().bool_sort()); };
  return {word("magic"),        word("version"),       word("limit"),     word("end"),     word("spare"),
          word("used"),         word("blocks"),        word("peak"),      words("size"),   flags("free"),
          flags("left_free"),   words("next"),         words("previous"), words("footer"), flags("live"),
          words("head"),        flags("has_class"),    word("tables"),    flags("start"),  words("rank"),
          words("used_before"), words("blocks_before")};
}

void assume_outline(const State &heap) {
  assume(conjunction(whole_heap(heap)) && conjunction(totals(heap)));
  assume_for_all(Domain::lists, [=](const Term &list) { return conjunction(one_list(heap, list)); });
}

Term block_is_sound(const State &heap, const Term &block) {
  return conjunction(one_block(heap, block)) && conjunction(leftward(heap, block));
}

void assume_block(const State &heap, const Term &block) {
  assume(block_is_sound(heap, block));
  assume_for_all(Domain::samples, [=](const Term &other) {
    return conjunction(apart(heap, block, other)) && conjunction(apart(heap, other, block));
  });
}

void assume_sound(const State &heap) {
  assume_outline(heap);
  at(heap.spare);
  assume_for_all(Domain::positions, [=](const Term &block) {
    return block_is_sound(heap, block) && conjunction(forward(heap, block)) &&
           conjunction(backward(heap, block));
  });
  assume_for_all_pairs(
      [=](const Term &block, const Term &later) { return conjunction(apart(heap, block, later)); });
}

void assume_sums(const State &heap) {
  assume_for_all_pairs(
      [=](const Term &block, const Term &later) { return conjunction(sums(heap, block, later)); });
}

void require_sound(const State &heap, const std::function<void()> &assume_earlier_sums) {
  const auto any_block = [] { return at(any_number("any block")); };
  aside([&] {
    at(heap.spare);
    require_all(whole_heap(heap));
  });
  for (Clauses (*const rules)(const State &, const Term &) : {one_block, leftward, forward, backward}) {
    aside([&] { require_all(rules(heap, any_block())); });
  }
  aside([&] { require_all(one_list(heap, mention(Domain::lists, any_number("any list")))); });
  aside([&] { require_all(apart(heap, any_block(), any_block())); });
  aside([&] {
    assume_earlier_sums();
    require_all(totals(heap));
    require_all(sums(heap, any_block(), any_block()));
  });
}

Term peak_is_right(const State &heap) { return heap.peak >= heap.used && heap.peak <= heap.end - kFirst; }

Term list_has_head(const State &heap, const Term &block) {
  return implies(heap.is_listed(block), heap.head(list_of(heap.size(block))) != 0);
}

Term counters_have_room(const State &heap, const Term &block) {
  const Term can_take = heap.used + heap.size(block) < heap.end;
  const Term can_free = heap.used >= heap.size(block) && heap.blocks >= 1;
  return heap.blocks >= 0 && heap.blocks < heap.end &&
         implies(heap.start(block) && block != heap.end, z3::ite(heap.free(block), can_take, can_free));
}

void show(const State &heap, Domain known) {
  constexpr int kSmall = 64;
  prefer(heap.limit <= kSmall);
  log("at first, limit {}, end {}, spare {}, used {}", {heap.limit, heap.end, heap.spare, heap.used});
  describe(known, heap.start, "a block at {}: size {}, free {}, next {}, previous {}",
           [=](const Term &cell) -> std::vector<Term> {
             return {cell, heap.size(cell), heap.free(cell), heap.next(cell), heap.previous(cell)};
           });
}

}  // namespace tagheap::proof
