// Whole calls, run over the steps' proved effects. A call writes nothing itself but the peak, so the heap is
// sound after it; what is left to prove is that the caller gets what was promised.
#include "proofs/heap/stand_ins.hpp"

namespace tagheap::proof {
namespace {

struct Call : World {
  explicit Call(Detail how = Detail::nor_aligned_search) : World(how) {
    assume_sound_heap();
    assume(peak_is_right(first));
  }

  Term bytes(const char *name) const {
    Term value = any_number(name);
    assume(value >= 0 && value <= size_max());
    return value;
  }

  // The std::map model: `old` leaves, `fresh` of `need` granules comes, and every other block stays.
  void require_model(const Term &old, const Term &fresh, const Term &need) const {
    require("peak", peak_is_right(now) && now.peak == z3::max(first.peak, now.used));
    require_blocks(old, fresh, need);
  }

  void require_blocks(const Term &old, const Term &fresh, const Term &need) const {
    require("a call writes only through its steps", truth(stores == 0));
    aside([&] {
      const Term block = sample(any_number("any block"));
      take_in_hand(fresh);
      const Term stays = first.live(block) && block != old;
      require("the live blocks change as the model says",
              now.live(block) == (stays || (block == fresh && fresh != 0)) &&
                  implies(stays, now.size(block) == first.size(block)));
      require("the block is as large as asked, and no larger", fresh == 0 || now.size(at(fresh)) == need);
      require("the block overlaps no other",
              implies(stays && fresh != 0, first.right(block) <= fresh || fresh + need <= block));
    });
  }

  void require_unchanged() const { require("a failure changes nothing", truth(is_unchanged())); }

  void require_no_ample_block(const Term &size, const Term &padding) const {
    aside([&] {
      const Term block = sample(any_number("any block"));
      const Term is_ample = contract::is_ample(first.size(block), contract::exact_need(size) + padding);
      require("NULL is justified", !(size != 0 && first.is_free(block) && is_ample));
    });
  }

  // True where the request got a block.
  bool judge_request(const Position &result, const Term &size, const Term &padding) const {
    if (!exists(result)) {
      require_unchanged();
      require_no_ample_block(size, padding);
      return false;
    }
    require("zero bytes give NULL", size != 0);
    require_model(number(0), result.value.term, contract::exact_need(size));
    return true;
  }

  Heap m{*this};
};

// A call that is handed a pointer, which may be any at all.
struct CallOnBlock : Call {
  explicit CallOnBlock(Detail how = Detail::nor_aligned_search) : Call(how) { watch_other_blocks(block); }

  Term free_on_left() const {
    return z3::ite(first.left_free(block), block - at(first.left(block)), number(0));
  }
  Term room_in_place() const {
    const Term right = at(first.right(block));
    return first.size(block) + z3::ite(first.free(right), first.size(right), number(0));
  }

  // Any word that both the old and the new size cover.
  void watch_prefix(const Term &size) {
    const Term kept = z3::min(first.size(block), contract::exact_need(size));
    prefix_cell = watch(is_live && size != 0, block, kept, true).cell;
  }

  void require_resized(const Term &fresh, const Term &size) const {
    const Watched &word = watched.back();
    require("a bad pointer is refused, and so are zero bytes", is_live && size != 0);
    require("the contents are kept", implies(word.exists, word.cell - fresh == prefix_cell - block));
    require_model(block, fresh, contract::exact_need(size));
  }

  Term offset = bytes("pointer's offset");
  Term block = named_block();
  Term is_live = offset == block * contract::kGranule && first.live(block);
  Term prefix_cell = block;

 private:
  Term named_block() const {
    Term granule = any_number("its granule");
    assume(granule == contract::quotient(offset, contract::kGranule));
    take_in_hand(granule);
    return sample(granule);
  }
};

void malloc_call() {
  Call call;
  call.watch_other_blocks(number(0));
  const Term size = call.bytes("size");
  call.judge_request(metered([&] { return do_malloc(call.m, Bytes{size}); }), size, number(0));
}

void calloc_call() {
  Call call;
  call.watch_other_blocks(number(0));
  const Term count = call.bytes("count");
  const Term each = call.bytes("each");
  const Term size = World::times(count, each);
  assume(size >= 0);
  const Position result = metered([&] { return do_calloc(call.m, {count}, Bytes{each}); });
  if (!call.judge_request(result, size, number(0))) return;
  require("the whole block is zeroed, last of all",
          call.zeroed.empty() ? truth(false)
                              : call.zeroed.back().first == result.value.term &&
                                    call.zeroed.back().second == contract::exact_need(size) &&
                                    truth(call.effects.size() == 2));
}

// What gain_effect() and its stand-in assume.
void aligned_search() {
  Call call(Detail::no_step);
  call.watch_other_blocks(number(0));
  const Term alignment = call.bytes("alignment");
  const Term need = any_number("need");
  assume(may_allocate(need) && World::is_power_of_two(alignment));
  const Position result =
      metered([&] { return allocate_aligned(call.m, Granules{Whole(need)}, Bytes{alignment}); });
  const Term block = sample(result.value.term);
  if (!exists(result)) {
    const Term other = sample(any_number("any block"));
    const Term is_ample = contract::is_ample(call.first.size(other), need + call.most_padding(alignment));
    require("NULL is justified", !(call.first.is_free(other) && is_ample));
    return call.require_unchanged();
  }
  call.require_blocks(number(0), block, need);
  call.take_in_hand(block);
  require("the block is new", gain_effect(call.first, block, need).allowed && need < call.first.end);
  require("used-count", call.now.used == call.first.used + need && truth(call.peak_stores == 0));
  require("the block is aligned", call.padding(block, alignment) == 0);
}

void aligned_alloc_call() {
  Call call;
  call.watch_other_blocks(number(0));
  const Term alignment = call.bytes("alignment");
  const Term size = call.bytes("size");
  const Position result = metered([&] { return do_aligned_alloc(call.m, Bytes{alignment}, Bytes{size}); });
  if (!decide(World::is_power_of_two(alignment))) {
    require("a bad alignment gives NULL", result.value.term == 0);
    return call.require_unchanged();
  }
  if (!call.judge_request(result, size, call.most_padding(alignment))) return;
  require("the block is aligned", call.padding(result.value.term, alignment) == 0);
}

void free_call() {
  CallOnBlock call;
  const bool accepted = metered([&] { return do_free(call.m, Bytes{call.offset}); });
  require("exactly the live blocks are accepted", truth(accepted) == call.is_live);
  if (!accepted) return call.require_unchanged();
  call.require_model(call.block, number(0), number(0));
}

void resize_call() {
  CallOnBlock call;
  const Term size = call.bytes("size");
  call.watch_prefix(size);
  const Position result = metered([&] { return do_resize(call.m, Bytes{call.offset}, Bytes{size}); });
  if (exists(result)) {
    require("the block stays where it is", result.value.term == call.block);
    return call.require_resized(call.block, size);
  }
  call.require_unchanged();
  require("a resize fails only for want of room",
          !(call.is_live && size != 0 && contract::exact_need(size) <= call.room_in_place()));
}

void realloc_call() {
  CallOnBlock call;
  const Term alignment = call.bytes("alignment");
  const Term size = call.bytes("size");
  const Term need = contract::exact_need(size);
  call.watch_prefix(size);
  const Position result =
      metered([&] { return do_realloc(call.m, Bytes{call.offset}, Bytes{alignment}, Bytes{size}); });
  const Term fresh = result.value.term;
  if (!decide(call.is_live && World::is_power_of_two(alignment) && size != 0)) {
    require("a bad pointer, alignment or size gives NULL", fresh == 0);
    return call.require_unchanged();
  }
  const Term fits_in_place = call.padding(call.block, alignment) == 0 && need <= call.room_in_place();
  require("the block stays where there is room", implies(fits_in_place, fresh == call.block));
  if (exists(result)) {
    require("the block is aligned", call.padding(fresh, alignment) == 0);
    return call.require_resized(fresh, size);
  }
  call.require_unchanged();
  call.require_no_ample_block(size, call.most_padding(alignment));
  const Term left = call.free_on_left();
  require("the free neighbours fall short",
          call.padding(call.block - left, alignment) + need > left + call.room_in_place());
}

void just_freed() {
  CallOnBlock call(Detail::no_step);
  const Term alignment = call.bytes("alignment");
  const Term size = call.bytes("size");
  assume(call.is_live && size != 0 && contract::exact_need(size) == call.first.size(call.block));
  const bool aligned = decide(World::is_power_of_two(alignment));
  if (aligned) assume(call.padding(call.block, alignment) == 0);
  const Term merged = sample(call.block - call.free_on_left());
  do_free(call.m, Bytes{call.offset});
  call.take_in_hand(merged);
  const Position again =
      aligned ? do_aligned_alloc(call.m, Bytes{alignment}, Bytes{size}) : do_malloc(call.m, Bytes{size});
  require("a size just freed can be allocated again", again.value.term != 0);
}

}  // namespace

std::vector<Theorem> operation_theorems() {
  return {
      {"malloc", "malloc gives a new block, or a justified NULL", "operations", on_integers(malloc_call)},
      {"calloc", "calloc does too, and zeroes the block", "operations", on_integers(calloc_call)},
      {"free", "free takes exactly the live blocks", "operations", on_integers(free_call)},
      {"resize", "resize succeeds exactly where there is room", "operations", on_integers(resize_call)},
      {"aligned-search", "the aligned search adds one block, or fails only as promised", "operations",
       on_integers(aligned_search)},
      {"aligned-alloc", "aligned_alloc gives an aligned block, or a justified NULL", "operations",
       on_integers(aligned_alloc_call)},
      {"just-freed", "a size just freed can be allocated again", "operations", on_integers(just_freed)},
      {"realloc", "realloc keeps the contents, and uses both neighbours", "operations",
       on_integers(realloc_call)},
  };
}

}  // namespace tagheap::proof
