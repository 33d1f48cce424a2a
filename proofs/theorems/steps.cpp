// The code that writes to the heap, run word by word: from any sound heap, each path ends in a sound heap and
// has the effect that its contract states.
#include "alloc/core/calls.hpp"
#include "proofs/spec/effects.hpp"
#include "proofs/spec/guarded_contracts.hpp"
#include "proofs/spec/lemmas.hpp"
#include "proofs/spec/refine.hpp"

namespace tagheap::proof {
namespace {

void take_effect(const Effect &effect, const std::string &step) {
  log(step + " at {}, of size {}", {effect.block, symbolic().now.size(effect.block)});
  symbolic().assume_rules_at(effect.block);
  symbolic().assume_rules_at(symbolic().now.right(effect.block));
}

Clauses is_need(const Term &need) {
  return {{"a search is given a size", need >= 1 && need <= spec::kNever}};
}

// allocate() succeeds exactly where this holds for some list.
Term can_serve(const State &heap, const Term &need, const Term &list) {
  const auto holds = [&](const Term &block) { return block != 0 && heap.size(at(block)) >= need; };
  const Term own = mention(Domain::lists, spec::list_of(need));
  return (heap.left_free(heap.end) && holds(heap.left(heap.end))) || holds(heap.spare) ||
         holds(heap.head(own)) || (list > own && at(heap.head(mention(Domain::lists, list))) != 0);
}

}  // namespace

void step(const std::string &name, const Effect &effect) {
  take_effect(effect, name);
  Contract call(name, {{name + " is given what it needs", effect.allowed}}, Known::sound_in_full);
  apply(call, effect);
}

Position claim(Heap m, Position block, Granules need) {
  if (symbolic().is_corrupt) return core::claim(m, block, need);
  step("claim", claim_effect(symbolic().now, block.value.term, need.value.term));
  return block;
}

void extend(Heap m, Position block, Granules extra) {
  if (symbolic().is_corrupt) return core::extend(m, block, extra);
  step("extend", extend_effect(symbolic().now, block.value.term, extra.value.term));
}

void release(Heap m, Position block) {
  if (symbolic().is_corrupt) return core::release(m, block);
  step("release", release_effect(symbolic().now, block.value.term));
}

void split(Heap m, Position block, Granules keep) {
  if (symbolic().is_corrupt) return core::split(m, block, keep);
  step("split", split_effect(symbolic().now, block.value.term, keep.value.term));
}

void join(Heap m, Position block) {
  if (symbolic().is_corrupt) return core::join(m, block);
  step("join", join_effect(symbolic().now, block.value.term));
}

// It claims some block, or changes nothing. Then no free block is ample, nor first in line and enough.
Position allocate(Heap /*m*/, Granules size) {
  if (symbolic().is_corrupt) return corrupt::allocate(size);
  const Term &need = size.value.term;
  uses_the_policy();
  Contract call("allocate", is_need(need), Known::sound_in_full);
  const State heap = symbolic().now;
  const Position block = outcome<Position>(call, "allocated");
  const Term fails = block.value.term == 0;
  call.for_all(Domain::samples, [=](const Term &other) {
    mention(Domain::lists, spec::list_of(heap.size(other)));
    const Term is_ample = heap.is_free(other) && spec::is_ample(heap.size(other), need);
    return when(fails, {{"NULL is justified", !is_ample && !is_first_in_line(heap, other, need)}});
  });
  if (heap.known == Known::sound_in_full) {
    call.for_all(Domain::lists, [=](const Term &list) {
      return when(fails, {{"nothing could serve", !can_serve(heap, need, list)}});
    });
    call.scoped([&] {
      call.that("it could serve", fails || can_serve(heap, need, spec::list_of(heap.size(block.value.term))));
    });
  }
  const Effect effect = claim_effect(heap, block.value.term, need);
  call.that("the block was free, and is large enough", fails || effect.allowed);
  symbolic().assume_rules_at(effect.block);
  if (decide(fails)) return {0U};
  take_effect(effect, "allocate");
  apply(call, effect);
  return block;
}

// The same, where a block must be ample for the most padding, or first in line and enough for its own.
Position allocate_aligned(Heap m, Granules size, Bytes boundary) {
  if (symbolic().is_corrupt) return corrupt::allocate_aligned(size, boundary);
  if (symbolic().now.fills()) return core::allocate_aligned(m, size, boundary);
  uses_the_policy();
  const Term &need = size.value.term;
  const Term &alignment = boundary.value.term;
  Contract call("allocate_aligned",
                is_need(need) + Clauses{{"an alignment is a power of two", spec::is_power_of_two(alignment)}},
                Known::sound);
  const State heap = symbolic().now;
  const Term slack = spec::most_padding(alignment);
  const Position block = outcome<Position>(call, "found");
  const Term fails = block.value.term == 0;
  call.for_all(Domain::samples, [=](const Term &other) {
    const Term pad = spec::padding(symbolic().pointer_to(other), alignment);
    const Term is_ample = heap.is_free(other) && spec::is_ample(heap.size(other), need + slack);
    const Term fits = is_first_in_line(heap, other, need) && pad >= 0 && pad + need <= heap.size(other);
    return when(fails, {{"NULL is justified", !is_ample && !fits}});
  });
  const Term source =
      call.proves && !symbolic().blocks.empty() ? symbolic().blocks.front() : any_number("its source");
  const Effect effect = cut_effect(heap, source, block.value.term, need, slack);
  call.that("the block was free, and is large enough",
            fails || (effect.allowed && source >= spec::kFirst && heap.right(source) <= heap.end));
  symbolic().assume_rules_at(source);
  if (decide(fails)) return {0U};
  call.that("the block is aligned", padding(m, block, boundary).value.term == 0);
  apply(call, effect);
  return block;
}

namespace {

// What the code of a step depends on.
template <class Code>
auto counting(const Code &code) {
  return [=](auto &...all) { return counters_have_room(), code(all...); };
}

#define TAGHEAP_STEP(function, ...)                                                          \
  [] {                                                                                       \
    const SymbolicHeap region;                                                               \
    refine<Heap>(                                                                            \
        #function, [](auto... all) { return proof::function(all...); },                      \
        counting([](auto &...all) { return core::function(all...); }), Heap(), __VA_ARGS__); \
  }

// The laws of "class-map", between one size and every block's.
void prepare_search(const Term &size) {
  class_of(Granules{Whole(size)});
  kAssume.for_all(Domain::positions, [size, heap = symbolic().now](const Term &block) {
    return spec::class_laws(size, heap.size(block));
  });
}

void search() {
  const SymbolicHeap region;
  const auto code = [](Heap &m, Granules &need) {
    lists_have_heads();
    prepare_search(need.value.term);
    return core::allocate(m, need);
  };
  refine<Heap>("allocate", allocate, counting(code), Heap(), any<Granules>("need"));
}

void aligned_search() {
  const SymbolicHeap region;
  TAGHEAP_REFINE(Heap, allocate_aligned, Heap(), any<Granules>("need"), any<Bytes>("alignment"));
}

void largest() {
  SymbolicHeap region;
  region.assume_sound_heap(Known::sound_in_full);
  assume(peak_is_right(region.first));
  lists_have_heads();
  const Bytes size = any<Bytes>("size");
  prepare_search(granules_for(size).value.term);
  const Term largest = metered([] { return core::do_largest_request(Heap()); }).value.term;
  require("looking changes nothing", truth(region.now.stores == 0));
  accesses_only(kAssert, region.now, region.first.own());
  const Term block = do_malloc(Heap(), size).value.term;
  require("up to the largest a request succeeds, and above it fails",
          (block != 0) == (size.value.term >= 1 && size.value.term <= largest));
}

void lists() {
  SymbolicHeap region;
  const bool is_corrupt = either_way("on any bytes");
  is_corrupt ? assume_any_guarded_bytes() : either_way("it is guarded") ? guard_with_any_handle() : void();
  holds_words();
  end_for(Position{Whole(region.first.tables)});
  const Position block = any<Position>("block");
  switch (any_case("function", 3)) {
    case 0: return TAGHEAP_REFINE(Heap, either, block, any<Position>("another"));
    case 1: return TAGHEAP_REFINE(Heap, push, Heap(), block, any<List>("list"));
    default: return TAGHEAP_REFINE(Heap, pop, Heap(), block, any<List>("list"));
  }
}

void listed() {
  const SymbolicHeap region;
  check_lemma("listed", lists_have_heads);
}

void counters() {
  const SymbolicHeap region;
  check_lemma("counters", counters_have_room, [&] { assume_sums(region.first); });
}

void own_words() {
  const SymbolicHeap region;
  check_lemma("own-words", [] { payload_is_not_own(any_number("block")); });
}

void other_writes() {
  SymbolicHeap region;
  region.assume_sound_heap(Known::sound_in_full);
  State after = region.now;
  const State any = State::any();
  for (const Part part : kParts) {
    for (Column State::*const column : State::columns_of(part)) after.*column = any.*column;
  }
  check_lemma(
      "other-writes", [&] { leaves_rules_alone(after); }, [&] { region.now = after; });
}

void any_write() {
  SymbolicHeap region;
  const Overwrite write{any_number("to"), any_number("size"), State::any(), any_number("from")};
  check_lemma(
      "caller-writes", [&] { caller_writes(write); }, [&] { write.apply_to(region.now); });
}

}  // namespace

std::vector<Theorem> step_theorems() {
  return {
      {"own-words", "no word of a live payload is the heap's own", "", on_integers(own_words)},
      {"caller-writes", "anything written to a live payload leaves the heap sound", "",
       on_integers(any_write)},
      {"other-writes", "so does a write to any other word that no rule reads", "", on_integers(other_writes)},
      {"listed", "a listed block can be reached from its list's head", "", on_integers(listed)},
      {"counters", "the counters, being sums over the blocks, cannot wrap", "", on_integers(counters)},
      {"lists", "a list gains or loses its head, and the class bitmap follows", "free_index units",
       on_integers(lists)},
      {"split", "splitting a live block keeps the heap sound", "steps",
       on_integers(TAGHEAP_STEP(split, any<Position>("block"), any<Granules>("keep")))},
      {"join", "joining two live blocks keeps the heap sound", "steps",
       on_integers(TAGHEAP_STEP(join, any<Position>("block")))},
      {"claim", "taking the front of any free block keeps the heap sound", "steps free_index blocks units",
       on_integers(TAGHEAP_STEP(claim, any<Position>("block"), any<Granules>("need")))},
      {"extend", "growing into the free right neighbour keeps the heap sound", "steps",
       on_integers(TAGHEAP_STEP(extend, any<Position>("block"), any<Granules>("extra")))},
      {"largest", "requests succeed up to the largest, and fail above it", "free_index calls",
       on_integers(largest)},
      {"allocate", "the search claims a block, or fails only as promised", "steps free_index",
       on_integers(search)},
      {"release", "freeing merges both ways and keeps the heap sound", "steps free_index",
       on_integers(TAGHEAP_STEP(release, any<Position>("block")))},
      {"aligned-search", "the aligned search cuts out one block, or fails only as promised", "operations",
       on_integers(aligned_search)},
  };
#undef TAGHEAP_STEP
}

}  // namespace tagheap::proof
