// The calls that hand out blocks and take them back, run over the steps' contracts. Each leaves a sound heap,
// gives what was promised, and accesses only the words that it may.
#include "alloc/core/calls.hpp"
#include "alloc/core/stats.hpp"
#include "proofs/theorems/calls/call.hpp"

namespace tagheap::proof {
namespace {

#define TAGHEAP_DO(name, ...) \
  (symbolic().now.is_guarded() ? core::do_guarded_##name(__VA_ARGS__) : core::do_##name(__VA_ARGS__))

void malloc_call(HeapKind kind) {
  const Call call(kind);
  const Bytes size = any<Bytes>("size");
  call.judge_request(metered([&] { return TAGHEAP_DO(malloc, call.m, size); }), size.value.term,
                     call.natural);
}

void calloc_call(HeapKind kind) {
  const Call call(kind);
  const Bytes count = any<Bytes>("count");
  const Bytes each = any<Bytes>("each");
  const Term size = spec::times(count.value.term, each.value.term);
  const Bytes result = metered([&] { return TAGHEAP_DO(calloc, call.m, count, each); });
  const std::optional<Term> block = call.judge_request(result, size, call.natural, true);
  if (!block) return;
  call.require_contents("the whole block is zeroed", *block, call.need_of(size), zeroed(call.now), *block);
}

void aligned_alloc_call(HeapKind kind) {
  const Call call(kind);
  if (call.first.fills()) end_path();
  const Bytes alignment = any<Bytes>("alignment");
  const Bytes size = any<Bytes>("size");
  call.judge_request(metered([&] { return TAGHEAP_DO(aligned_alloc, call.m, alignment, size); }),
                     size.value.term, alignment);
}

void free_call(HeapKind kind) {
  const CallOnBlock call(kind);
  const tagheap_status status = metered([&] { return TAGHEAP_DO(free, call.m, call.pointer); });
  const bool is_accepted = decide(call.is_live || call.pointer.value.term == 0);
  require("exactly NULL and the live blocks are accepted",
          truth(status == (is_accepted ? TAGHEAP_OK : TAGHEAP_BAD_POINTER)));
  call.judge_free();
}

void resize_call(HeapKind kind) {
  const CallOnBlock call(kind);
  const Bytes size = any<Bytes>("size");
  const Term &bytes = size.value.term;
  const tagheap_status status = metered([&] { return TAGHEAP_DO(resize, call.m, call.pointer, size); });
  const tagheap_status right = !decide(call.is_live) ? TAGHEAP_BAD_POINTER
                               : decide(bytes != 0 && call.need_of(bytes) <= call.room_in_place())
                                   ? TAGHEAP_OK
                                   : TAGHEAP_BAD_SIZE;
  require("a resize fails only for a bad pointer, or for want of room", truth(status == right));
  if (status != TAGHEAP_OK) return call.require_unchanged();
  call.require_resized(call.block, bytes, number(0));
}

void realloc_call(HeapKind kind) {
  const CallOnBlock call(kind);
  const Bytes size = any<Bytes>("size");
  call.judge_realloc(metered([&] { return TAGHEAP_DO(realloc, call.m, call.pointer, size); }),
                     size.value.term, call.natural);
}

void aligned_realloc_call(HeapKind kind) {
  const CallOnBlock call(kind);
  if (call.first.fills()) end_path();
  const Bytes alignment = any<Bytes>("alignment");
  const Bytes size = any<Bytes>("size");
  const Bytes result =
      metered([&] { return TAGHEAP_DO(aligned_realloc, call.m, call.pointer, alignment, size); });
  call.judge_realloc(result, size.value.term, alignment);
}

void just_freed(HeapKind kind) {
  const CallOnBlock call(kind);
  const Bytes alignment = any<Bytes>("alignment");
  const Bytes size = any<Bytes>("size");
  assume(call.is_live && size.value.term != 0 &&
         call.need_of(size.value.term) == call.first.size(call.block));
  const bool aligned = is_power_of_two(alignment);
  if (aligned && call.first.fills()) end_path();
  const Term merged = sample(call.block - call.free_on_left());
  if (aligned) {
    assume(padding(call.m, {Whole(call.block)}, alignment).value.term == 0);
    padding(call.m, {Whole(merged)}, alignment);
  }
  TAGHEAP_DO(free, call.m, call.pointer);
  call.assume_rules_at(merged);
  const Bytes null{0U};
  const bool by_realloc = either_way("by realloc");
  const Bytes again = aligned      ? (by_realloc ? TAGHEAP_DO(aligned_realloc, call.m, null, alignment, size)
                                                 : TAGHEAP_DO(aligned_alloc, call.m, alignment, size))
                      : by_realloc ? TAGHEAP_DO(realloc, call.m, null, size)
                      : either_way("by calloc") ? TAGHEAP_DO(calloc, call.m, Bytes{1U}, size)
                                                : TAGHEAP_DO(malloc, call.m, size);
  require("a size just freed can be allocated again", again.value.term != 0);
  call.require_quiet();
}

void usable_size(HeapKind kind) {
  const CallOnBlock call(kind);
  const Term size = metered([&] { return TAGHEAP_DO(usable_size, call.m, call.pointer); }).value.term;
  require("the usable size is the payload's or the one asked for, or zero for a bad pointer",
          size == z3::ite(call.is_live, call.old_usable(), number(0)));
  call.require_unchanged();
}

void statistics(HeapKind kind) {
  const Call call(kind);
  const State &heap = call.first;
  counters_have_room();
  const Stats stats = metered([&] { return TAGHEAP_DO(get_stats<Stats>, call.m); });
  require("the statistics are the counters, in bytes",
          stats.capacity.term == (heap.end - spec::kFirst) * spec::kGranule &&
              stats.used.term == heap.used * spec::kGranule &&
              stats.free.term == stats.capacity.term - stats.used.term &&
              stats.peak.term == heap.peak * spec::kGranule && stats.blocks.term == heap.blocks);
  call.require_unchanged();
  metered([&] { TAGHEAP_DO(reset_peak, call.m); });
  require("only the peak changes, to what is used",
          truth(call.now.is_sound() && call.now.stores == 1) && call.now.peak == heap.used);
  accesses_only(kAssert, call.now, heap.own());
}

#undef TAGHEAP_DO

}  // namespace

std::vector<Theorem> call_theorems() {
  std::vector<Theorem> all;
  for (const HeapKind kind : {HeapKind::plain, HeapKind::guarded}) {
    add(all, kind, "usable-size", "usable_size gives the payload's size, or zero", "calls layout",
        usable_size);
    add(all, kind, "statistics", "the statistics are the counters, and the peak can be reset", "stats",
        statistics);
    add(all, kind, "malloc", "malloc gives a new block, or a justified NULL", "calls operations request",
        malloc_call);
    add(all, kind, "calloc", "calloc does too, and zeroes the block", "calls request", calloc_call);
    add(all, kind, "free", "free takes exactly NULL and the live blocks", "calls operations", free_call);
    add(all, kind, "resize", "resize succeeds exactly where there is room", "calls operations", resize_call);
    add(all, kind, "aligned-alloc", "aligned_alloc gives an aligned block, or a justified NULL", "calls",
        aligned_alloc_call);
    add(all, kind, "just-freed", "a size just freed can be allocated again", "", just_freed);
    add(all, kind, "realloc", "realloc keeps the contents, and uses both neighbours", "calls operations",
        realloc_call);
    add(all, kind, "aligned-realloc", "so does aligned_realloc, at any alignment", "calls operations",
        aligned_realloc_call);
  }
  return all;
}

}  // namespace tagheap::proof
