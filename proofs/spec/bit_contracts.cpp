// The contracts for the core's arithmetic, its bitmaps and its lists.
#include "proofs/spec/core_contracts.hpp"

namespace tagheap::proof {
namespace {

Clause fits_a_tag(const Granules &size) {
  return {"a size fits a tag", size.value.term >= 0 && size.value.term < 1 << 30};
}

Clause is_alignment(const Bytes &alignment) {
  return {"an alignment is a power of two", spec::is_power_of_two(alignment.value.term)};
}

Clause tables_are_placed() {
  const State &heap = symbolic().now;
  return {"extent",
          heap.limit == heap.tables && heap.end == spec::end_at(heap.tables) && heap.keeps_bounds()};
}

Clauses in_start_bitmap(const Position &block) {
  const Term member = at(block.value.term);
  return {tables_are_placed(),
          {"an access is inside the start bitmap", member >= 0 && member < symbolic().now.limit}};
}

// On any bytes a search can come to a class past the bitmap. The guarded policy reads that as empty.
Clause in_class_bitmap(const List &list, bool only_reads = false) {
  const Term member = mention(Domain::lists, list.value.term);
  const ByFormat count = only_reads && symbolic().is_corrupt ? 32 * spec::kBits : spec::kClasses;
  return {"an access is inside the class bitmap", member >= 0 && member < count};
}

Term unless_corrupt(const Term &claim) { return symbolic().is_corrupt ? truth(true) : claim; }
std::string or_corrupt(const std::string &name) { return symbolic().is_corrupt ? by_kind(name) : name; }

Clause rows_follow() { return {"row-bitmap", unless_corrupt(symbolic().now.rows_are_right)}; }

void set_class(Contract &call, const List &list, const Term &is_member) {
  State &heap = symbolic().now;
  heap.note_store();
  heap.has_class =
      symbolic().is_corrupt ? call.heap().has_class : with_value(heap.has_class, list.value.term, is_member);
  if (symbolic().is_corrupt) heap.rows_are_right = call.heap().rows_are_right;
  heap.class_words = call.heap().class_words;
  heap.rows = call.heap().rows;
}

// The least member of a set from `from` on, or else `none`.
void is_next(const Contract &call, Domain domain, const Column &has, const Term &from, const Term &found,
             const Term &none) {
  call.that("the search finds a member", mention(domain, found) == none || (found >= from && has(found)));
  call.for_all(domain, [=](const Term &any) -> Clauses {
    return {{"the search passes over no member",
             implies(any >= from && has(any), found != none && found <= any)}};
  });
}

}  // namespace

Tag make_tag(Granules size, unsigned flags) {
  if (symbolic().is_corrupt && !is_certain(fits_a_tag(size).holds))
    return outcome<Tag>(Contract(by_kind("make_tag")), "a tag");
  const Contract call("make_tag", {fits_a_tag(size), {"a tag has two flags", truth(flags < 4)}});
  return {Whole(TagParts{size.value.term, truth((flags & 1) != 0), truth((flags & 2) != 0)}.packed())};
}

Granules size_of(Tag tag) {
  const Contract call("size_of");
  return {Whole(TagParts::of(tag.value.term).size)};
}

bool has_flag(Tag tag, unsigned flag) {
  const Contract call("has_flag", {{"a tag has two flags", truth(flag == 1 || flag == 2)}});
  const TagParts parts = TagParts::of(tag.value.term);
  return decide(flag == 1 ? parts.free : parts.left_free);
}

Tag with_size(Tag tag, Granules size) {
  const Contract call("with_size", {fits_a_tag(size)});
  const TagParts parts = TagParts::of(tag.value.term);
  return {Whole(TagParts{size.value.term, parts.free, parts.left_free}.packed())};
}

Tag with_left_free(Tag tag, bool left_free) {
  const Contract call("with_left_free");
  const TagParts parts = TagParts::of(tag.value.term);
  return {Whole(TagParts{parts.size, parts.free, truth(left_free)}.packed())};
}

List class_of(Granules granules) {
  const Term &size = granules.value.term;
  const Contract call("class_of", {{"a size has a class", size >= 0 && size <= spec::kNever}});
  call.that(spec::class_laws(size, size));
  for (const Term &other : call.others(size)) call.that(spec::class_laws(size, other));
  return {Whole(mention(Domain::lists, spec::list_of(size)))};
}

Bytes lead_of(Bytes address) {
  const Contract call("lead_of");
  return {Heap::Size(spec::lead(address.value.term))};
}

Position limit_of(Bytes address, Bytes size) {
  const Contract call("limit_of");
  return {Whole(named("limit", spec::limit_for(address.value.term, size.value.term)))};
}

Granules granules_for(Bytes size) {
  const Contract call("granules_for");
  return {Whole(named("need", spec::need_for(size.value.term)))};
}

bool is_power_of_two(Bytes alignment) {
  const Contract call("is_power_of_two");
  return decide(spec::is_power_of_two(alignment.value.term));
}

Granules most_padding(Bytes alignment) {
  const Contract call("most_padding", {is_alignment(alignment)});
  return {Whole(spec::most_padding(alignment.value.term))};
}

Granules padding(Heap /*m*/, Position block, Bytes alignment) {
  const auto is_inside = [](const Term &position) { return position >= 0 && position < symbolic().room; };
  const Contract call("padding", {is_alignment(alignment)});
  const Term address = symbolic().pointer_to(block.value.term);
  const Term &boundary = alignment.value.term;
  call.that(spec::padding_laws(address, boundary));
  for (const Term &other : call.others(block.value.term)) {
    const Term there = symbolic().pointer_to(other);
    call.that(
        when(is_inside(other) && is_inside(block.value.term),
             spec::padding_order(address, there, boundary) + spec::padding_order(there, address, boundary)));
  }
  return {Whole(spec::padding(address, boundary))};
}

Bytes offset_to(Heap /*m*/, Bytes pointer) {
  const Contract call("offset_to");
  const Term offset = pointer.value.term - symbolic().base;
  return {Heap::Size(z3::ite(offset >= 0, offset, offset + spec::size_max() + 1))};
}

Position position_of(Bytes offset, Position end) {
  const Contract call("position_of", {{"extent", end.value.term < symbolic().room}});
  const Term granule = quotient(offset.value.term, spec::kGranule);
  const Term is_exact = offset.value.term == granule * spec::kGranule && granule < end.value.term;
  return {Whole(named("position", z3::ite(is_exact, granule, number(0))))};
}

bool is_live(Heap /*m*/, Position block) {
  const Contract call("is_live", in_start_bitmap(block));
  return decide(symbolic().now.live(block.value.term));
}

void flip_live(Heap /*m*/, Position block) {
  Contract call("flip_live", in_start_bitmap(block));
  State &heap = symbolic().now;
  log("flip the start bit of {}", {block.value.term});
  heap.note_store();
  heap.live = with_value(heap.live, block.value.term, !heap.live(block.value.term));
  heap.start_words = call.heap().start_words;
}

Position live_from(Heap /*m*/, Position from) {
  const Contract call("live_from", {tables_are_placed()});
  const Position found = outcome<Position>(call, "next start bit");
  is_next(call, Domain::positions, symbolic().now.live, from.value.term, found.value.term, spec::kNever);
  return found;
}

bool has_class(Heap /*m*/, List list) {
  const Contract call(or_corrupt("has_class"), {in_class_bitmap(list, true)});
  return decide(list.value.term < spec::kClasses && symbolic().now.has_class(list.value.term));
}

void add_class(Heap /*m*/, List list) {
  Contract call(or_corrupt("add_class"), {in_class_bitmap(list), rows_follow()});
  set_class(call, list, truth(true));
}

void remove_class_unless(Heap /*m*/, List list, Position head) {
  Contract call(or_corrupt("remove_class_unless"),
                {in_class_bitmap(list),
                 rows_follow(),
                 {"class-bitmap", unless_corrupt(symbolic().now.has_class(list.value.term))}});
  set_class(call, list, head.value.term != 0);
}

List class_above(Heap /*m*/, List list) {
  const Contract call(or_corrupt("class_above"), {in_class_bitmap(list, true), rows_follow()});
  const List found = outcome<List>(call, "class above");
  if (symbolic().is_corrupt) return call.that({in_class_bitmap(found, true)}), found;
  is_next(call, Domain::lists, symbolic().now.has_class, list.value.term + 1, found.value.term, number(0));
  return found;
}

List highest_class(Heap /*m*/) {
  const Contract call(or_corrupt("highest_class"), {rows_follow()});
  const List list = outcome<List>(call, "highest class");
  if (symbolic().is_corrupt) return call.that({in_class_bitmap(list, true)}), list;
  const Term found = mention(Domain::lists, list.value.term);
  const Column has = symbolic().now.has_class;
  call.that("the search finds a member", found < spec::kClasses && (found == 0 || has(found)));
  call.for_all(Domain::lists, [=](const Term &any) -> Clauses {
    return {{"the search passes over no member", implies(has(any), any <= found)}};
  });
  return list;
}

List class_from(Heap /*m*/, List from) {
  const Contract call("class_from");
  const List found = outcome<List>(call, "next class");
  is_next(call, Domain::lists, symbolic().now.has_class, from.value.term, found.value.term, spec::kNever);
  return found;
}

bool rows_are_right(Heap /*m*/) {
  const Contract call("rows_are_right");
  return decide(symbolic().now.rows_are_right);
}

// --- The lists. These three are checked on integers, and spare their callers' proofs many paths. ---

Position either(Position wanted, Position harmless) {
  const Contract call("either");
  return {Whole(z3::ite(wanted.value.term != 0, wanted.value.term, harmless.value.term))};
}

namespace {

Clauses can_relink(const Term &block, const Term &next, const List &list) {
  const State &heap = symbolic().now;
  const Term &number = list.value.term;
  return {{"an access is inside the blocks",
           heap.has_cell(at(block), kNextWord) && (next == 0 || heap.has_cell(at(next), kNextWord))},
          {"an access is inside its table",
           heap.has_list(number) && heap.limit == heap.tables && heap.keeps_bounds()},
          {"class-bitmap", unless_corrupt(heap.has_class(number) == (heap.head(number) != 0))},
          in_class_bitmap(list),
          rows_follow()};
}

void relink(Contract &call, const Term &block, const Term &next, const List &list, const Term &head) {
  State &heap = symbolic().now;
  const Term &number = list.value.term;
  log("the head of list {} becomes {}", {number, head});
  heap.rank =
      with_value(heap.rank, head, heap.rank(heap.head(number)) + 1);  // a new head outranks the old one
  heap.head = with_value(heap.head, number, head);
  heap.access([=](const Term &cell, Part part) {
    return part == kPreviousWord ? cell == block || (next != 0 && cell == next)
           : part == kNextWord   ? cell == block
                                 : truth(false);
  });
  set_class(call, list, head != 0);
}

}  // namespace

void push(Heap /*m*/, Position position, List list) {
  State &heap = symbolic().now;
  const Term &block = position.value.term;
  const Term next = heap.head(mention(Domain::lists, list.value.term));
  Contract call(or_corrupt("push"), can_relink(block, next, list));
  heap.next = with_value(heap.next, block, next);
  heap.previous =
      with_value(with_value(heap.previous, z3::ite(next != 0, next, block), block), block, number(0));
  relink(call, block, next, list, block);
}

// The back link of a list's only block may be cleared.
void pop(Heap /*m*/, Position position, List list) {
  State &heap = symbolic().now;
  const Term &block = position.value.term;
  const Term next = heap.next(block);
  Contract call(
      or_corrupt("pop"),
      can_relink(block, next, list) +
          Clauses{{"listed", unless_corrupt(heap.head(mention(Domain::lists, list.value.term)) != 0)}});
  const Term changed = z3::ite(next != 0, next, block);
  const Term is_cleared =
      call.proves ? call.heap().previous(changed) == 0 : unknown("it is cleared", context().bool_sort());
  heap.previous =
      with_value(heap.previous, changed, z3::ite(next != 0 || is_cleared, number(0), heap.previous(block)));
  relink(call, block, next, list, next);
}

}  // namespace tagheap::proof
