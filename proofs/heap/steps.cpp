// The code that writes to the heap, run word by word: from any sound heap, each path ends in a sound heap and
// has the effect that effects.cpp states.
#include "proofs/heap/stand_ins.hpp"

namespace tagheap::proof {
namespace {

// The ghosts may be chosen freely: the invariant then judges the choice.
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

void require_sound_again(const World &world) {
  require_sound(world.now, [&] { assume_sums(world.first); });
}

void require_effect(World &world, const Effect &effect) {
  move_ghosts(world.first, world.now, effect.start, effect.block);
  require_sound_again(world);
  aside([&] {
    require("the step's effect on the header", header_follows(world.first, effect, world.now));
    require("the step's effect on the blocks", block_follows(effect, world.now, at(any_number("any block"))));
  });
}

// By the theorem "counters".
void assume_room_to_count(const World &world) {
  assume_for_all(Domain::positions,
                 [heap = world.first](const Term &block) { return counters_have_room(heap, block); });
}

void prove_step(World &world, const Effect &effect, const std::function<void()> &code) {
  assume(effect.allowed);
  assume_room_to_count(world);
  world.watch_other_blocks(number(0));
  Watched &word = world.watched.back();
  word.exists = word.exists && !effect.may_write(word.cell, word.is_tag);
  metered(code);
  require_effect(world, effect);
}

struct Step : World {
  explicit Step(Detail how = Detail::every_step) : World(how) { assume_sound_heap(); }

  Heap m{*this};
  Whole block{any_number("block")};
  Whole size{any_number("size")};
};

void claim_step() {
  Step step;
  prove_step(step, claim_effect(step.first, step.block.term, step.size.term), [&] {
    require("the result", claim(step.m, {step.block}, {step.size}).value.term == step.block.term);
  });
}

void extend_step() {
  Step step;
  prove_step(step, extend_effect(step.first, step.block.term, step.size.term),
             [&] { extend(step.m, {step.block}, {step.size}); });
}

void release_step() {
  Step step;
  prove_step(step, release_effect(step.first, step.block.term), [&] { release(step.m, {step.block}); });
}

void split_step() {
  Step step;
  prove_step(step, split_effect(step.first, step.block.term, step.size.term),
             [&] { split(step.m, {step.block}, {step.size}); });
}

void join_step() {
  Step step;
  prove_step(step, join_effect(step.first, step.block.term), [&] { join(step.m, {step.block}); });
}

void caller_writes() {
  Step step;
  const Effect effect = write_effect(step.first, step.block.term, any_number("from"), step.size.term);
  prove_step(step, effect, [&] {
    const State junk = State::any();
    const auto overwrite = [&](Column State::*column, bool is_tag) {
      step.now.*column = [=, old = step.first.*column](const Term &cell) {
        return z3::ite(effect.may_write(cell, truth(is_tag)), (junk.*column)(cell), old(cell));
      };
    };
    for (Column State::*const part : {&State::size, &State::free, &State::left_free}) overwrite(part, true);
    for (Column State::*const field : {&State::next, &State::previous, &State::footer})
      overwrite(field, false);
  });
}

// One step of an induction on rank. There are finitely many blocks, so going back along a list must end.
void listed() {
  const Step step;
  const State &heap = step.first;
  const Term block = at(step.block.term);
  const Term previous = at(heap.previous(block));
  assume(implies(heap.rank(previous) > heap.rank(block), list_has_head(heap, previous)));
  witness("a block behind another", heap.is_listed(block) && previous != 0);
  require("listed", list_has_head(heap, block));
}

void counters() {
  const Step step;
  assume_sums(step.first);
  at(step.first.right(at(step.block.term)));
  require("used-count", counters_have_room(step.first, step.block.term));
}

void prepare_search(World &world, const Term &need) {
  assume_for_all(Domain::positions,
                 [heap = world.first](const Term &block) { return list_has_head(heap, block); });
  world.relate_to_every_block(need);
  mention(Domain::lists, list_of(need));
  assume_room_to_count(world);
}

// allocate() succeeds exactly where this holds for some list.
Term can_serve(const State &heap, const Term &need, const Term &list) {
  const auto holds = [&](const Term &block) { return block != 0 && heap.size(at(block)) >= need; };
  const Term own = mention(Domain::lists, list_of(need));
  return (heap.left_free(heap.end) && holds(heap.left(heap.end))) || holds(heap.spare) ||
         holds(heap.head(own)) || (list > own && at(heap.head(mention(Domain::lists, list))) != 0);
}

void allocate_step() {
  Step step(Detail::all_but_claim);
  const Term need = step.size.term;
  assume(may_allocate(need));
  prepare_search(step, need);
  step.watch_other_blocks(number(0));
  const Position result = metered([&] { return allocate(step.m, {step.size}); });
  if (!exists(result)) {
    const Term block = at(step.block.term);
    mention(Domain::lists, list_of(step.first.size(block)));
    require("a failure changes nothing", truth(step.is_unchanged()));
    require("nothing could serve", !can_serve(step.first, need, any_number("any list")));
    return require("NULL is justified", !is_passed_over(step.first, block, need));
  }
  const Effect effect = claim_effect(step.first, result.value.term, need);
  require("the block was free, and is large enough", effect.allowed);
  aside([&] {
    require("it could serve", can_serve(step.first, need, list_of(step.first.size(effect.block))));
  });
  if (step.effects.empty()) return require_effect(step, effect);
  require("allocate does nothing but claim that block",
          truth(step.stores + step.peak_stores == 0 && step.effects.size() == 1) &&
              step.effects[0].block == effect.block && step.now.size(effect.block) == need);
}

void largest() {
  Step step(Detail::all_but_claim);
  const Term need = step.size.term;
  assume(may_allocate(need));
  prepare_search(step, need);
  const Term largest = metered([&] { return core::largest_need(step.m); }).value.term;
  require("looking changes nothing", truth(step.is_unchanged()) && largest >= 0 && largest < step.first.end);
  step.relate_to_every_block(largest);
  step.list_for(need);
  require("up to the largest, a request succeeds",
          implies(need <= largest, can_serve(step.first, need, list_of(largest))));
  require("above it, a request fails",
          implies(need > largest, !can_serve(step.first, need, any_number("any list"))));
}

void init() {
  World world(Detail::every_step);
  world.region_limit = any_number("limit");
  assume(contract::is_limit(world.region_limit));
  do_init(Heap(world), Position{Whole(world.region_limit)});
  State &heap = world.now;
  heap.start = [end = heap.end](const Term &cell) { return cell == contract::kFirst || cell == end; };
  heap.used_before = heap.blocks_before = [](const Term & /*cell*/) { return number(0); };
  require("the heap fills its region, and is empty",
          heap.limit == world.region_limit && heap.peak == 0 && !heap.live(any_number("any block")));
  require_sound(heap, [] {});
}

void grow() {
  Step step;
  const State &before = step.first;
  const Term limit = step.region_limit = any_number("new limit");
  assume(limit == 0 || contract::is_limit(limit));
  assume(peak_is_right(before));
  step.watch_other_blocks(number(0));
  const bool grown = do_grow(step.m, Position{Whole(limit)});
  require("only a shorter region is refused", truth(grown) == (limit >= before.limit));
  if (!grown) return require("a failure changes nothing", truth(step.is_unchanged()));
  step.list_for(limit - contract::kFirst);
  const Term top = z3::ite(before.left_free(before.end), at(before.left(before.end)), before.end);
  const Column start = [=, end = step.now.end](const Term &cell) {
    return (before.start(cell) && cell <= top) || cell == end;
  };
  move_ghosts(before, step.now, start, top);
  require_sound_again(step);
  const Term block = at(step.block.term);
  require("the heap fills its region", step.now.limit == limit);
  require("peak", peak_is_right(step.now) && step.now.peak == before.peak);
  require("the live blocks stay",
          step.now.live(block) == before.live(block) &&
              implies(before.live(block), step.now.size(block) == before.size(block)));
}

}  // namespace

std::vector<Theorem> step_theorems() {
  return {
      {"init", "init makes a sound, empty heap of any bytes", "region blocks", on_integers(init)},
      {"grow", "growth keeps the heap sound and its blocks in place", "region", on_integers(grow)},
      {"caller-writes", "anything written to a live payload leaves the heap sound", "",
       on_integers(caller_writes)},
      {"listed", "a listed block can be reached from its list's head", "", on_integers(listed)},
      {"counters", "the counters, being sums over the blocks, cannot wrap", "", on_integers(counters)},
      {"split", "splitting a live block keeps the heap sound", "steps", on_integers(split_step)},
      {"join", "joining two live blocks keeps the heap sound", "steps", on_integers(join_step)},
      {"claim", "taking the front of any free block keeps the heap sound", "steps free_index blocks units",
       on_integers(claim_step)},
      {"extend", "growing into the free right neighbour keeps the heap sound", "steps",
       on_integers(extend_step)},
      {"allocate", "the search claims a block, or fails only as promised", "steps free_index",
       on_integers(allocate_step)},
      {"largest", "requests succeed up to the largest, and fail above it", "free_index",
       on_integers(largest)},
      {"release", "freeing merges both ways and keeps the heap sound", "steps free_index",
       on_integers(release_step)},
  };
}

}  // namespace tagheap::proof
