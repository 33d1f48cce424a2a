// The calls that size a region, make a heap in it, and make that longer.
#include "alloc/core/region.hpp"

#include "proofs/spec/effects.hpp"
#include "proofs/spec/loop.hpp"
#include "proofs/spec/refine.hpp"
#include "proofs/theorems/calls/given_region.hpp"
#include "proofs/theorems/calls/heap_kind.hpp"

namespace tagheap::proof {

// No shorter region would do. The theorem has asked end_for() about one, first of all.
core::Sizing<Heap> repeat(core::Sizing<Heap> entry, Position end) {
  const Term shorter = symbolic().asked["end_for"].front();
  const auto invariant = [=](const Mode &mode, const core::Sizing<Heap> &sizing) {
    const Term &limit = sizing.limit.value.term;
    mode.that("no shorter region would do",
              limit > end.value.term && implies(shorter < limit, spec::end_at(shorter) < end.value.term));
  };
  const auto left = [](const core::Sizing<Heap> &sizing) {
    return spec::word_max() - sizing.limit.value.term;
  };
  return any_round({invariant, left}, entry, end);
}

namespace {

void require_fill_or_frame(const State &heap, const Words &allowed) {
  if (heap.is_guarded())
    require("the handle has the region's bounds, and no alarm",
            heap.keeps_bounds() && matches_handle(heap) && heap.kept[kRule] == 0);
  heap.fills() ? is_filled(kAssert, heap) : accesses_only(kAssert, heap, allowed);
}

void require_empty(SymbolicHeap &region, const Term &limit) {
  State &heap = region.now;
  heap.start = [end = heap.end](const Term &cell) { return cell == spec::kFirst || cell == end; };
  heap.used_before = heap.blocks_before = everywhere(number(0));
  require("the heap fills its region, and is empty",
          heap.limit == limit && heap.peak == 0 && !heap.live(any_number("any block")));
  require_sound(heap, [] {});
  require_fill_or_frame(heap, heap.own());
}

// The symbolic heap's region has nothing to do with this one, so any access fails.
void takes_region() {
  const SymbolicHeap unused;
  const Bytes memory = any<Bytes>("memory");
  const Bytes size = any<Bytes>("size");
  require("a region is taken exactly where it can hold a heap",
          truth(do_takes_region(memory, size)) == (spec::limit_for(memory.value.term, size.value.term) != 0));
}

void init(HeapKind kind) {
  GivenRegion region(kind == HeapKind::guarded);
  if (kind == HeapKind::plain) {
    region.require_handle(do_init(region.memory, region.size), region.is_usable);
    if (region.is_usable) require_empty(region, region.room);
    return;
  }
  const unsigned options = any_case("options, or none given", 4) - 1;
  const Whole secret = options == ~0U ? Whole(0U) : any<Whole>("secret");
  const Bytes heap = options == ~0U
                         ? do_guarded_init(Heap(), region.memory, region.size)
                         : do_guarded_init_with(Heap(), region.memory, region.size, secret, Whole(options));
  const bool is_made = region.is_usable && options != 2 && decide(region.has_handle_apart());
  region.require_handle(heap, is_made);
  if (!is_made) return require("a refusal writes nothing", truth(region.now.stores == 0));
  require("the secret and the option are kept",
          region.now.kept[kSecret] == secret.term && truth(region.now.fills() == (options == 1)));
  require_empty(region, region.room);
}

void init_zeroed() {
  GivenRegion region;
  if (region.is_usable) clear_control(Heap(), {Whole(region.room)});
  region.require_handle(metered([&] { return do_init_zeroed(region.memory, region.size); }),
                        region.is_usable);
  if (region.is_usable) require_empty(region, region.room);
}

void reset(HeapKind kind) {
  SymbolicHeap region;
  if (kind == HeapKind::guarded) {
    guard_the_heap(either_way("it has a fill"));
    assume(region.first.kept[kKey] == spec::key_for(region.first.kept[kSecret]));
  }
  assume(region.first.limit == region.first.tables);
  kind == HeapKind::guarded ? core::do_guarded_reset(Heap()) : core::do_reset(Heap());
  require_empty(region, region.first.limit);
}

void grow(HeapKind kind) {
  SymbolicHeap region;
  kind == HeapKind::guarded ? assume_sound_guarded_heap(Known::sound_in_full)
                            : region.assume_sound_heap(Known::sound_in_full);
  const State &before = region.first;
  State &after = region.now;
  const Bytes end = any<Bytes>("end");
  const Term &past = end.value.term;
  const Term length = z3::ite(past == 0, spec::size_max() + 1, past) - region.base;
  const Term limit = any_number("new limit");
  assume(limit == spec::limit_for(region.base, length) && limit <= region.room && peak_is_right(before));
  end_for(Position{Whole(before.limit)});
  const tagheap_status status =
      kind == HeapKind::guarded ? do_guarded_grow(Heap(), end) : do_grow(Heap(), end);
  const bool grows =
      decide(limit >= before.limit && limit + (kind == HeapKind::guarded ? 1 : 0) < spec::kNever);
  require("only a shorter or too long a region is refused",
          truth(status == (grows ? TAGHEAP_OK : TAGHEAP_BAD_REGION)));
  if (!grows) {
    require("a failure changes nothing", truth(after.stores == 0));
    return require_fill_or_frame(after, before.own());
  }
  const Term top = z3::ite(before.left_free(before.end), at(before.left(before.end)), before.end);
  const Column start = [=, end = after.end](const Term &cell) {
    return (before.start(cell) && cell <= top) || cell == end;
  };
  move_ghosts(before, after, start, top);
  require_sound(after, [&] { assume_sums(before); });
  const Words old_tables = words_where([&](const Term &cell, Part part) {
    return cell >= before.end && !before.has_cell(cell, part) && cell <= before.limit;
  });
  require_fill_or_frame(after, before.own() | after.own() | old_tables);
  const Term block = at(any_number("any block"));
  const Term cell = at(any_number("any cell"));
  for (const Part part : kParts) {
    require("the payloads stay",
            implies(before.live(block) && payload_words(block, before.size(block))[part](cell),
                    after.same_word(cell, part, before, cell)));
  }
  require("the heap fills its region", after.limit == limit);
  require("peak", peak_is_right(after) && after.peak == before.peak);
  require("the live blocks stay", after.live(block) == before.live(block) &&
                                      implies(before.live(block), after.size(block) == before.size(block)));
}

// By "init" and "aligned-alloc", a new heap serves a request whose need and most padding its blocks cover.
void region_for() {
  const SymbolicHeap unused;
  const Bytes size = any<Bytes>("size");
  const Bytes alignment = any<Bytes>("alignment");
  const Term other = any_number("another limit");
  assume(spec::is_limit(other));
  end_for(Position{Whole(other)});
  const Term bytes = do_region_for(size, alignment).value.term;
  const auto serves = [&](const Term &limit) {
    const Term need = spec::exact_need(size.value.term) + spec::most_padding(alignment.value.term);
    return size.value.term != 0 && spec::is_power_of_two(alignment.value.term) && spec::is_limit(limit) &&
           spec::end_at(limit) - spec::kFirst >= need;
  };
  const Term address = any<Bytes>("any address").value.term;
  require("the region serves the request at any address",
          implies(bytes != 0 && address != 0 && address + bytes - 1 <= spec::size_max(),
                  serves(spec::limit_for(address, bytes))));
  const Term past = (other + 1) * spec::kGranule;
  require("no shorter region would do",
          implies(serves(other) && past <= spec::size_max(), bytes != 0 && bytes < past));
}

}  // namespace

std::vector<Theorem> region_theorems() {
  std::vector<Theorem> all{
      {"takes-region", "takes_region answers as init does, and touches nothing", "region",
       on_integers(takes_region)},
      {"init-zeroed", "init_zeroed makes a sound, empty heap of zeros", "region", on_integers(init_zeroed)},
      {"region-for", "region_for gives the least region that serves a request", "region",
       on_integers(region_for)},
  };
  for (const HeapKind kind : {HeapKind::plain, HeapKind::guarded}) {
    add(all, kind, "init", "init makes a sound, empty heap of any bytes", "region blocks", init);
    add(all, kind, "reset", "so does reset, of any heap", "region", reset);
    add(all, kind, "grow", "growth keeps the heap sound and its blocks in place", "region", grow);
  }
  return all;
}

}  // namespace tagheap::proof
