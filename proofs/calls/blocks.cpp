// The calls that hand out blocks and take them back, run over the steps' stand-ins. Each leaves a sound heap,
// gives what was promised, and accesses only the words that it may.
#include "alloc/core/calls.hpp"
#include "alloc/core/stats.hpp"
#include "proofs/heap/effects.hpp"
#include "proofs/heap/lemmas.hpp"
#include "proofs/heap/stand_ins.hpp"

namespace tagheap::proof {
namespace {

struct Call : World {
  Call() {
    assume_sound_heap(Known::sound);
    assume(peak_is_right(first));
    payload_is_not_own(sample(other));
    witness("another live block", first.live(other));
  }

  Term block_at(const Bytes &pointer) const {
    const Term block = unknown_word("the result's granule");
    assume(block == quotient(pointer.value.term - base, contract::kGranule));
    require("a result is the address of a granule", pointer.value.term == pointer_to(block));
    return block;
  }

  // The std::map model: `old` leaves, `fresh` of `need` granules comes, and every other block stays.
  void require_model(const Term &old, const Term &fresh, const Term &need) const {
    require("a call writes only through its steps", truth(now.is_sound()));
    require("peak", peak_is_right(now) && now.peak == z3::max(first.peak, now.used));
    aside([&] {
      take_in_hand(fresh);
      const Term stays = first.live(other) && other != old;
      require("the live blocks change as the model says",
              now.live(other) == (stays || (other == fresh && fresh != 0)) &&
                  implies(stays, now.size(other) == first.size(other)));
      require("the block is as large as asked, and no larger", fresh == 0 || now.size(at(fresh)) == need);
      require("the block overlaps no other",
              implies(stays && fresh != 0, first.right(other) <= fresh || fresh + need <= other));
    });
  }

  // Besides the heap's own words the call accesses only `allowed`, and none of another block's payload.
  void require_frame(const Term &old, const Words &allowed) const {
    accesses_only(kRequire, now, allowed | first.own());
    const Words payload = payload_words(other, first.size(other));
    accesses_only(kRequire, now, words_where([&](const Term &cell, Part part) {
                    return !(first.live(other) && other != old && payload[part](cell));
                  }));
  }

  void require_unchanged() const {
    require("a failure or a question changes nothing", truth(now.stores == 0));
    accesses_only(kRequire, now, first.own());
  }

  // For each of `words`, given its cell.
  void require_words(const char *rule, const Words &words,
                     const std::function<Term(const Term &, Part)> &holds) const {
    kRequire.for_all(Domain::cells, [&](const Term &cell) {
      Clauses all;
      for (const Part part : kParts) all.push_back({rule, implies(words[part](cell), holds(cell, part))});
      return all;
    });
  }

  // Whether a search must succeed, as far as the other block is concerned.
  Term has_room(const Term &size, const Bytes &alignment) const {
    if (decide(other >= 0 && other < room)) padding(m, {Whole(other)}, alignment);
    const Term need = contract::exact_need(size) + contract::most_padding(alignment.value.term);
    const Term is_top = first.right(other) == first.end;
    return size != 0 && first.is_free(other) &&
           (contract::is_ample(first.size(other), need) || (is_top && first.size(other) >= need));
  }

  void require_no_room(const Term &size, const Bytes &alignment) const {
    require("NULL is justified", !has_room(size, alignment));
    require_unchanged();
  }

  // The block, where the request got one.
  std::optional<Term> judge_request(const Bytes &result, const Term &size, const Bytes &alignment,
                                    bool zeroes = false) const {
    if (!decide(contract::is_power_of_two(alignment.value.term))) {
      require("a bad alignment gives NULL", result.value.term == 0);
      return require_unchanged(), std::nullopt;
    }
    const Term slack = contract::most_padding(alignment.value.term);
    if (decide(result.value.term == 0)) return require_no_room(size, alignment), std::nullopt;
    const Term block = block_at(result);
    const Term need = contract::exact_need(size);
    require("zero bytes give NULL", size != 0);
    require_model(number(0), block, need);
    require_aligned(block, alignment);
    require_frame(number(0),
                  words_around(block, need, slack) | payload_words(block, zeroes ? need : number(0)));
    return block;
  }

  void require_aligned(const Term &block, const Bytes &alignment) const {
    padding(m, {Whole(block)}, alignment);
    require("the block is aligned", contract::is_aligned(pointer_to(block), alignment.value.term));
  }

  Heap m;
  Term other = any_number("another block");
  const Bytes sixteen{contract::kGranule};
};

// A call that is handed a pointer, which may be any at all.
struct CallOnBlock : Call {
  CallOnBlock() {
    assume(block == quotient(pointer.value.term - base, contract::kGranule));
    take_in_hand(sample(block));
    take_in_hand(first.right(block));
    payload_is_not_own(block);
    blocks.push_back(block);
  }

  Term free_on_left() const {
    return z3::ite(first.left_free(block), block - at(first.left(block)), number(0));
  }
  Term room_in_place() const {
    const Term right = at(first.right(block));
    return first.size(block) + z3::ite(first.free(right), first.size(right), number(0));
  }

  void judge_free() const {
    if (!decide(is_live)) return require_unchanged();
    require_model(block, number(0), number(0));
    require_frame(block, payload_words(block, first.size(block)));
  }

  // What is kept is not even read, unless it moves.
  void require_resized(const Term &fresh, const Term &size, const Term &slack) const {
    const Term need = contract::exact_need(size);
    const Term length = z3::min(first.size(block), need);
    const Words old = payload_words(block, first.size(block));
    const Words kept = payload_words(block, length);
    const Words copy = payload_words(fresh, length);
    require("a bad pointer is refused, and so are zero bytes", is_live && size != 0);
    require_model(block, fresh, need);
    require_frame(block, words_around(fresh, need, slack) | words_where([&](const Term &cell, Part part) {
                           return z3::ite(fresh == block, old[part](cell) && !kept[part](cell),
                                          old[part](cell) || copy[part](cell));
                         }));
    require_words("the contents are kept", kept, [&](const Term &cell, Part part) {
      return now.same_word(mention(Domain::cells, cell + (fresh - block)), part, first, cell);
    });
  }

  void judge_realloc(const Bytes &result, const Term &size, const Bytes &alignment) const {
    const Term is_null = result.value.term == 0;
    if (decide(pointer.value.term == 0)) return void(judge_request(result, size, alignment));
    if (!decide(is_live && contract::is_power_of_two(alignment.value.term))) {
      require("a bad pointer or alignment gives NULL", is_null);
      return require_unchanged();
    }
    if (decide(size == 0)) return require("zero bytes give NULL", is_null), judge_free();
    const Term need = contract::exact_need(size);
    const Term slack = contract::most_padding(alignment.value.term);
    const Term fits = padding(m, {Whole(block)}, alignment).value.term == 0 && need <= room_in_place();
    require("the block stays where there is room", implies(fits, result.value.term == pointer.value.term));
    if (!decide(is_null)) {
      const Term fresh = block_at(result);
      const Term slides = !fits && fresh < first.right(block) && block < fresh + need;
      require_resized(fresh, size, slack);
      if (decide(slides)) require("the block slides only where it cannot move", !has_room(size, alignment));
      return require_aligned(fresh, alignment);
    }
    const Term left = free_on_left();
    require("the free neighbours fall short",
            padding(m, {Whole(block - left)}, alignment).value.term + need > left + room_in_place());
    require_no_room(size, alignment);
  }

  Bytes pointer = any<Bytes>("pointer");
  Term block = any_number("its granule");
  Term is_live = pointer.value.term == pointer_to(block) && first.live(block);
};

void malloc_call() {
  const Call call;
  const Bytes size = any<Bytes>("size");
  call.judge_request(metered([&] { return do_malloc(call.m, size); }), size.value.term, call.sixteen);
}

void calloc_call() {
  const Call call;
  const Bytes count = any<Bytes>("count");
  const Bytes each = any<Bytes>("each");
  const Term size = contract::times(count.value.term, each.value.term);
  const Bytes result = metered([&] { return do_calloc(call.m, count, each); });
  const std::optional<Term> block = call.judge_request(result, size, call.sixteen, true);
  if (!block) return;
  call.require_words(
      "the whole block is zeroed", payload_words(*block, contract::exact_need(size)),
      [&](const Term &cell, Part part) { return call.now.same_word(cell, part, zeroed(call.now), cell); });
}

void aligned_alloc_call() {
  const Call call;
  const Bytes alignment = any<Bytes>("alignment");
  const Bytes size = any<Bytes>("size");
  call.judge_request(metered([&] { return do_aligned_alloc(call.m, alignment, size); }), size.value.term,
                     alignment);
}

void free_call() {
  const CallOnBlock call;
  const tagheap_status status = metered([&] { return do_free(call.m, call.pointer); });
  const bool is_accepted = decide(call.is_live || call.pointer.value.term == 0);
  require("exactly NULL and the live blocks are accepted",
          truth(status == (is_accepted ? TAGHEAP_OK : TAGHEAP_BAD_POINTER)));
  call.judge_free();
}

void resize_call() {
  const CallOnBlock call;
  const Bytes size = any<Bytes>("size");
  const Term &bytes = size.value.term;
  const tagheap_status status = metered([&] { return do_resize(call.m, call.pointer, size); });
  const tagheap_status right = !decide(call.is_live) ? TAGHEAP_BAD_POINTER
                               : decide(bytes != 0 && contract::exact_need(bytes) <= call.room_in_place())
                                   ? TAGHEAP_OK
                                   : TAGHEAP_BAD_SIZE;
  require("a resize fails only for a bad pointer, or for want of room", truth(status == right));
  if (status != TAGHEAP_OK) return call.require_unchanged();
  call.require_resized(call.block, bytes, number(0));
}

void realloc_call() {
  const CallOnBlock call;
  const Bytes size = any<Bytes>("size");
  call.judge_realloc(metered([&] { return do_realloc(call.m, call.pointer, size); }), size.value.term,
                     call.sixteen);
}

void aligned_realloc_call() {
  const CallOnBlock call;
  const Bytes alignment = any<Bytes>("alignment");
  const Bytes size = any<Bytes>("size");
  const Bytes result = metered([&] { return do_aligned_realloc(call.m, call.pointer, alignment, size); });
  call.judge_realloc(result, size.value.term, alignment);
}

void just_freed() {
  const CallOnBlock call;
  const Bytes alignment = any<Bytes>("alignment");
  const Bytes size = any<Bytes>("size");
  assume(call.is_live && size.value.term != 0 &&
         contract::exact_need(size.value.term) == call.first.size(call.block));
  const bool aligned = is_power_of_two(alignment);
  const Term merged = sample(call.block - call.free_on_left());
  if (aligned) {
    assume(padding(call.m, {Whole(call.block)}, alignment).value.term == 0);
    padding(call.m, {Whole(merged)}, alignment);
  }
  do_free(call.m, call.pointer);
  call.take_in_hand(merged);
  const Bytes null{0U};
  const bool by_realloc = either_way("by realloc");
  const Bytes again = aligned      ? (by_realloc ? do_aligned_realloc(call.m, null, alignment, size)
                                                 : do_aligned_alloc(call.m, alignment, size))
                      : by_realloc ? do_realloc(call.m, null, size)
                      : either_way("by calloc") ? do_calloc(call.m, Bytes{1U}, size)
                                                : do_malloc(call.m, size);
  require("a size just freed can be allocated again", again.value.term != 0);
}

void usable_size() {
  const CallOnBlock call;
  const Term size = metered([&] { return do_usable_size(call.m, call.pointer); }).value.term;
  const Term payload = call.first.size(call.block) * contract::kGranule - contract::kTag;
  require("the usable size is the payload's, or zero for a bad pointer",
          size == z3::ite(call.is_live, payload, number(0)));
  call.require_unchanged();
}

void statistics() {
  struct Stats {
    Heap::Size capacity, used, free, peak, blocks;
  };
  const Call call;
  const State &heap = call.first;
  counters_have_room();
  const Stats stats = metered([&] { return core::do_get_stats<Stats>(call.m); });
  require("the statistics are the counters, in bytes",
          stats.capacity.term == (heap.end - contract::kFirst) * 16 && stats.used.term == heap.used * 16 &&
              stats.free.term == stats.capacity.term - stats.used.term && stats.peak.term == heap.peak * 16 &&
              stats.blocks.term == heap.blocks);
  call.require_unchanged();
  metered([&] { core::do_reset_peak(call.m); });
  require("only the peak changes, to what is used",
          truth(call.now.is_sound() && call.now.stores == 1) && call.now.peak == heap.used);
  accesses_only(kRequire, call.now, heap.own());
}

}  // namespace

std::vector<Theorem> call_theorems() {
  return {
      {"usable-size", "usable_size gives the payload's size, or zero", "calls layout",
       on_integers(usable_size)},
      {"statistics", "the statistics are the counters, and the peak can be reset", "stats",
       on_integers(statistics)},
      {"malloc", "malloc gives a new block, or a justified NULL", "calls operations request",
       on_integers(malloc_call)},
      {"calloc", "calloc does too, and zeroes the block", "calls request", on_integers(calloc_call)},
      {"free", "free takes exactly NULL and the live blocks", "calls operations", on_integers(free_call)},
      {"resize", "resize succeeds exactly where there is room", "calls operations", on_integers(resize_call)},
      {"aligned-alloc", "aligned_alloc gives an aligned block, or a justified NULL", "calls",
       on_integers(aligned_alloc_call)},
      {"just-freed", "a size just freed can be allocated again", "", on_integers(just_freed)},
      {"realloc", "realloc keeps the contents, and uses both neighbours", "calls operations",
       on_integers(realloc_call)},
      {"aligned-realloc", "so does aligned_realloc, at any alignment", "calls operations",
       on_integers(aligned_realloc_call)},
  };
}

}  // namespace tagheap::proof
