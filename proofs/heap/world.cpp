#include "proofs/heap/world.hpp"

namespace tagheap::proof {
namespace {

Term lists_in_order(const Term &a, const Term &b) {
  const auto in_range = [](const Term &size) { return size >= 0 && size <= contract::kNever; };
  return implies(in_range(a) && in_range(b), contract::class_of(a, list_of(a)) &&
                                                 contract::class_of(b, list_of(b)) &&
                                                 contract::class_order(a, list_of(a), b, list_of(b)) &&
                                                 contract::class_order(b, list_of(b), a, list_of(a)));
}

}  // namespace

World::World(Detail how)
    : detail(how),
      first(State::any()),
      now(first),
      region_limit(first.limit),
      padding_(unknown_column("padding", context().int_sort(), context().int_sort())) {}

void World::assume_sound_heap() {
  show(first, !runs_steps() ? Domain::samples : Domain::positions);
  if (!runs_steps()) {
    assume_outline(first);
    assume_for_all(Domain::samples,
                   [heap = first](const Term &block) { return block_is_sound(heap, block); });
  } else {
    assume_sound(first);
  }
  assume(size_max() >= first.limit * contract::kGranule);
  limits_.push_back(first.limit);
  sizes_.push_back(first.limit - contract::kFirst);
}

const Watched &World::watch(const Term &exists, const Term &block, const Term &size, bool follows_copies) {
  const Term cell = any_number("a watched word's cell");
  const Term is_tag = input("that word is the cell's first", context().bool_sort());
  blocks_.push_back(sample(block));
  watched.push_back(
      {exists && contract::in_payload(block, size, cell, is_tag), cell, is_tag, follows_copies});
  witness(follows_copies ? "a word to keep" : "another live block", watched.back().exists);
  return watched.back();
}

void World::watch_other_blocks(const Term &but) {
  const Term other = any_number("another block");
  watch(first.live(other) && other != but, other, first.size(other), false);
}

void World::take_in_hand(const Term &block) const {
  if (!runs_steps() && stores == 0) assume_block(now, block);
}

void World::touch_cell(const Term &cell, bool is_tag) const {
  if (is_tag) take_in_hand(cell);
  if (!effects.empty() && is_tag)
    require("after a step, a tag is read only where a block starts", now.start(cell));
  const Term end = end_at(now.tables);
  require("an access is inside the blocks", cell >= contract::kFirst && (is_tag ? cell <= end : cell < end));
}

void World::write_cell(const Term &cell, bool is_tag) {
  ++stores;
  touch_cell(cell, is_tag);
  for (const Watched &word : watched) {
    require("no write falls in a live payload",
            !(word.exists && word.cell == cell && word.is_tag == truth(is_tag)));
  }
}

Term World::holder_of(const std::function<Term(const Term &)> &holds) const {
  Term holder = number(0);
  for (const Term &block : blocks_) holder = z3::ite(now.live(block) && holds(block), block, holder);
  return holder;
}

void World::advance(const Effect &effect) {
  // Where a block starts, this is what block_follows() says. No tag is read anywhere else.
  State after = State::any();
  after.limit = after.tables = now.limit;
  after.end = now.end;
  after.peak = now.peak;
  after.used = effect.used;
  after.start = effect.start;
  after.size = effect.size;
  after.free = effect.free;
  after.live = [=, end = now.end](const Term &cell) {
    return effect.start(cell) && !effect.free(cell) && cell != end;
  };
  assume_outline(after);
  assume(effect.leaves(after));
  blocks_.push_back(effect.block);
  blocks_.push_back(after.right(effect.block));
  effects.push_back(effect);
  now = after;
}

void World::apply(const std::string &step, const Effect &effect) {
  log(step + " at {}, of size {}", {effect.block, now.size(effect.block)});
  require("a step starts from a sound heap", truth(stores == 0));
  take_in_hand(effect.block);
  take_in_hand(now.right(effect.block));
  require(step + " is given what it needs", effect.allowed);
  for (const Watched &word : watched) {
    const Term holder = holder_of([&](const Term &block) {
      return contract::in_payload(block, now.size(block), word.cell, word.is_tag);
    });
    require("no write falls in a live payload",
            implies(word.exists, holder != 0 && !effect.may_write(word.cell, word.is_tag)));
  }
  advance(effect);
}

void World::write_payload(const Term &to, const Term &size, const std::optional<Term> &source) {
  log("write the payload at {}, of size {}", {to, size});
  const auto holder = [&](const Term &from) {
    return holder_of([&](const Term &block) { return from >= block && from + size <= now.right(block); });
  };
  const Effect effect = write_effect(now, holder(to), to, size);
  take_in_hand(effect.block);
  require("a copy or a zeroing stays inside a live payload",
          truth(stores == 0) && effect.allowed && (source ? holder(*source) != 0 : truth(true)));
  for (Watched &word : watched) {
    if (source && word.follows_copies) {
      require("the copy takes all that is to be kept",
              implies(word.exists, contract::in_payload(*source, size, word.cell, word.is_tag)));
      word.cell = word.cell - *source + to;
    } else {
      require("no write falls in a live payload", !(word.exists && effect.may_write(word.cell, word.is_tag)));
    }
  }
  if (!source) zeroed.emplace_back(to, size);
  advance(effect);
}

Term World::list_for(const Term &size) {
  require("a size has a class", size >= 0 && size <= contract::kNever);
  for (const Term &other : sizes_) assume(lists_in_order(size, other));
  sizes_.push_back(size);
  return mention(Domain::lists, list_of(size));
}

void World::relate_to_every_block(const Term &size) const {
  assume_for_all(Domain::positions,
                 [size, heap = now](const Term &block) { return lists_in_order(size, heap.size(block)); });
}

Term World::end_for(const Term &limit) {
  require("extent", contract::is_limit(limit));
  assume(contract::end_for(limit, end_at(limit)));
  for (const Term &other : limits_) assume(contract::end_order(other, end_at(other), limit, end_at(limit)));
  return end_at(limit);
}

Term World::is_power_of_two(const Term &alignment) {
  return alignment >= 1 &&
         context().function("is_power_of_two", context().int_sort(), context().bool_sort())(alignment);
}

Term World::times(const Term &count, const Term &each) {
  const z3::sort whole = context().int_sort();
  return context().function("times", whole, whole, whole)(count, each);
}

Term World::most_padding(const Term &alignment) {
  if (!alignment_) alignment_ = alignment;
  require("a call has one alignment, a power of two", alignment == *alignment_ && is_power_of_two(alignment));
  Term most = context().int_const("most_padding");
  assume(contract::most_padding(alignment, most));
  return most;
}

Term World::padding(const Term &block, const Term &alignment) {
  require("padding is asked of a position inside the region", block >= 0 && block < now.limit);
  const Term most = most_padding(alignment);
  Term pad = padding_(block);
  assume(pad >= 0 && pad <= most);
  for (const Term &other : padded_) {
    assume(contract::paddings(block, pad, other, padding_(other)) &&
           contract::paddings(other, padding_(other), block, pad));
  }
  padded_.push_back(block);
  return pad;
}

}  // namespace tagheap::proof
