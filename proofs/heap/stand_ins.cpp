#include "proofs/heap/stand_ins.hpp"

namespace tagheap::proof {
namespace {

World &world() { return *Heap::world; }
Whole result(const char *name) { return Whole(unknown(name, context().int_sort())); }

Term tag_size(const Granules &size) {
  require("a size fits a tag", size.value.term >= 0 && size.value.term < contract::kNever);
  return size.value.term;
}

Term in_start_bitmap(const Position &block, const char *theorem) {
  const State &heap = world().now;
  spend(theorem);
  require("an access is inside the start bitmap", block.value.term >= 0 && block.value.term < heap.limit &&
                                                      heap.tables == heap.limit &&
                                                      heap.end == end_at(heap.limit));
  return at(block.value.term);
}

Term in_class_bitmap(const List &list, const char *theorem) {
  spend(theorem);
  require("an access is inside the class bitmap",
          list.value.term >= 0 && list.value.term < contract::kClasses);
  return mention(Domain::lists, list.value.term);
}

void set_class(const Term &list, const Term &member) {
  State &heap = world().now;
  ++world().stores;
  heap.has_class = with_value(heap.has_class, list, member);
}

void apply(const char *step, const Effect &effect) {
  spend(step);
  world().apply(step, effect);
}

}  // namespace

Tag make_tag(Granules size, unsigned flags) {
  require("a tag has two flags", truth((flags & ~(core::kFree | core::kLeftFree)) == 0));
  return {TagParts{tag_size(size), truth((flags & core::kFree) != 0), truth((flags & core::kLeftFree) != 0)}
              .packed()};
}

Granules size_of(Tag tag) { return {Whole(TagParts::of(tag.value).size)}; }

bool has_flag(Tag tag, unsigned flag) {
  require("a tag has two flags", truth(flag == core::kFree || flag == core::kLeftFree));
  const TagParts parts = TagParts::of(tag.value);
  return decide(flag == core::kFree ? parts.free : parts.left_free);
}

Tag with_size(Tag tag, Granules size) {
  const TagParts parts = TagParts::of(tag.value);
  return {TagParts{tag_size(size), parts.free, parts.left_free}.packed()};
}

Tag with_left_free(Tag tag, bool left_free) {
  const TagParts parts = TagParts::of(tag.value);
  return {TagParts{parts.size, parts.free, truth(left_free)}.packed()};
}

List class_of(Granules size) { return {Whole(world().list_for(size.value.term))}; }
Position end_for(Position limit) { return {Whole(world().end_for(limit.value.term))}; }

Granules granules_for(Bytes size) {
  const Whole need = result("need");
  assume(contract::granules_for(size.value.term, size_max(), need.term));
  return {need};
}

// The product is left unknown, which covers every pair of factors without asking Z3 to multiply.
Bytes product(Heap::Size count, Bytes each) {
  const Term bytes = result("bytes").term;
  assume(contract::product(World::times(count.term, each.value.term), size_max(), bytes));
  return {bytes};
}

bool is_power_of_two(Bytes alignment) { return decide(World::is_power_of_two(alignment.value.term)); }
Granules most_padding(Bytes alignment) { return {Whole(world().most_padding(alignment.value.term))}; }

Granules padding(Heap /*m*/, Position block, Bytes alignment) {
  return {Whole(world().padding(block.value.term, alignment.value.term))};
}

Position position_of(Bytes offset, Position end) {
  require("extent", end.value.term < world().now.limit);
  const Whole position = result("position");
  assume(contract::position_of(offset.value.term, end.value.term, position.term));
  return {position};
}

bool is_live(Heap /*m*/, Position block) {
  return decide(world().now.live(in_start_bitmap(block, "is-live")));
}

void flip_live(Heap /*m*/, Position block) {
  const Term member = in_start_bitmap(block, "flip-live");
  State &heap = world().now;
  log("flip the start bit of {}", {member});
  ++world().stores;
  heap.live = with_value(heap.live, member, !heap.live(member));
}

bool has_class(Heap /*m*/, List list) {
  return decide(world().now.has_class(in_class_bitmap(list, "has-class")));
}
void add_class(Heap /*m*/, List list) { set_class(in_class_bitmap(list, "add-class"), truth(true)); }

void remove_class_unless(Heap /*m*/, List list, Position head) {
  require("class-bitmap", world().now.has_class(list.value.term));
  set_class(in_class_bitmap(list, "remove-class"), head.value.term != 0);
}

List class_above(Heap /*m*/, List list) {
  const Term from = in_class_bitmap(list, "class-above");
  const Term found = mention(Domain::lists, result("class above").term);
  assume_for_all(Domain::lists, [=, has = world().now.has_class](const Term &any) {
    return contract::class_above(has, from, found, any);
  });
  return {Whole(found)};
}

List highest_class(Heap /*m*/) {
  spend("highest-class");
  const Term found = mention(Domain::lists, result("highest class").term);
  assume_for_all(Domain::lists, [=, has = world().now.has_class](const Term &any) {
    return contract::highest_class(has, found, any);
  });
  return {Whole(found)};
}

void clear_control(Heap /*m*/, Position limit) {
  State &heap = world().now;
  require("the control data is inside the region", limit.value.term == world().region_limit);
  ++world().stores;
  heap = State::any();
  for (Term *word : {&heap.magic, &heap.version, &heap.limit, &heap.end, &heap.spare, &heap.used,
                     &heap.blocks, &heap.peak}) {
    *word = number(0);
  }
  heap.live = heap.has_class = [](const Term & /*member*/) { return truth(false); };
  heap.head = [](const Term & /*list*/) { return number(0); };
  heap.tables = limit.value.term;
}

// The tables keep their contents. The cells past the old end tag hold anything.
void move_tables(Heap /*m*/, Position from, Position to) {
  State &heap = world().now;
  require("the tables move up, inside the region", from.value.term == heap.tables &&
                                                       from.value.term <= to.value.term &&
                                                       to.value.term == world().region_limit);
  ++world().stores;
  const State junk = State::any();
  const Term end = end_at(heap.tables);
  for (Column State::*const part : {&State::size, &State::free, &State::left_free}) {
    heap.*part = [=, old = heap.*part](const Term &cell) {
      return z3::ite(cell <= end, old(cell), (junk.*part)(cell));
    };
  }
  for (Column State::*const field : {&State::next, &State::previous, &State::footer}) {
    heap.*field = [=, old = heap.*field](const Term &cell) {
      return z3::ite(cell < end, old(cell), (junk.*field)(cell));
    };
  }
  heap.tables = to.value.term;
}

void move_payload(Heap /*m*/, Position to, Position from, Granules size) {
  world().write_payload(to.value.term, size.value.term, from.value.term);
}

void zero_payload(Heap /*m*/, Position block, Granules size) {
  world().write_payload(block.value.term, size.value.term, std::nullopt);
}

Position claim(Heap m, Position block, Granules need) {
  if (world().detail == Detail::every_step) return core::claim(m, block, need);
  apply("claim", claim_effect(world().now, block.value.term, need.value.term));
  return block;
}

void extend(Heap m, Position block, Granules extra) {
  if (world().runs_steps()) return core::extend(m, block, extra);
  apply("extend", extend_effect(world().now, block.value.term, extra.value.term));
}

Position allocate(Heap m, Granules need) {
  if (world().runs_steps()) return core::allocate(m, need);
  const State heap = world().now;
  const Term size = need.value.term;
  spend("allocate");
  require("allocate is given what it needs", may_allocate(size) && truth(world().stores == 0));
  const Term fails = unknown("allocate fails", context().bool_sort());
  assume_for_all(Domain::samples,
                 [=](const Term &block) { return !(fails && is_passed_over(heap, block, size)); });
  const Whole block = result("allocated");
  const Effect effect = claim_effect(heap, block.term, size);
  assume(fails || effect.allowed);
  if (decide(fails)) {
    log("allocate {}: none", {size});
    return {0U};
  }
  world().apply("allocate", effect);
  return {block};
}

Position allocate_aligned(Heap m, Granules need, Bytes alignment) {
  if (world().detail != Detail::nor_aligned_search) return core::allocate_aligned(m, need, alignment);
  const Term padded = need.value.term + world().most_padding(alignment.value.term);
  spend("aligned-search");
  require("the search is given what it needs", may_allocate(need.value.term) && truth(world().stores == 0));
  const Term fails = unknown("the search fails", context().bool_sort());
  assume_for_all(Domain::samples, [=, heap = world().now](const Term &block) {
    return !(fails && heap.is_free(block) && contract::is_ample(heap.size(block), padded));
  });
  if (decide(fails)) return {0U};
  const Whole block = result("found");
  const Effect effect = gain_effect(world().now, block.term, need.value.term);
  assume(effect.allowed && need.value.term < world().now.end);
  assume(world().padding(block.term, alignment.value.term) == 0);
  world().advance(effect);
  world().take_in_hand(block.term);
  return {block};
}

void release(Heap m, Position block) {
  if (world().runs_steps()) return core::release(m, block);
  apply("release", release_effect(world().now, block.value.term));
}

void split(Heap m, Position block, Granules keep) {
  if (world().runs_steps()) return core::split(m, block, keep);
  apply("split", split_effect(world().now, block.value.term, keep.value.term));
}

void join(Heap m, Position block) {
  if (world().runs_steps()) return core::join(m, block);
  apply("join", join_effect(world().now, block.value.term));
}

}  // namespace tagheap::proof
