// The guarded heap on any bytes at all. The policy's contracts demand of every access that it is inside the
// region, so each path that is run here shows that much.
#include "proofs/theorems/calls/given_region.hpp"
#include "proofs/theorems/checker/walks.hpp"
#include "proofs/theorems/guarded/answers.hpp"
#include "proofs/theorems/guarded/checks.hpp"

namespace tagheap::proof {
namespace {

struct CorruptHeap : SymbolicHeap {
  CorruptHeap() { assume_any_guarded_bytes(); }

  void may_be_alarmed() {
    for (const Slot slot : {kRule, kWord, kBlock}) now.kept[slot] = any<Whole>("an alarm").term;
  }

  // It is ready for the next call, and the handler has heard of each report.
  void require_handle() const {
    const std::vector<Term> &kept = now.kept;
    require("the handle has the region's bounds, and no alarm",
            now.keeps_bounds() && now.limit <= room && kept[kRule] == 0);
    require("the patrol's place is inside the region",
            kept[kSweep] <= now.limit && kept[kAnchor] <= now.end &&
                (kept[kAnchor] == 0 || (kept[kAnchor] >= kept[kSweep] && kept[kAnchor] >= spec::kFirst)));
    require("damage is reported once",
            kept[kReports] <= 1 &&
                kept[kHandlerCalls] == z3::ite(Heap::handler().term != 0, kept[kReports], number(0)));
  }

  void judge(tagheap_status status, bool may_succeed_all_the_same = false) const {
    require_handle();
    require("damage has a status of its own", truth(status == TAGHEAP_CORRUPT) == (now.kept[kReports] == 1) ||
                                                  truth(may_succeed_all_the_same && status == TAGHEAP_OK));
    require("a call that fails changes nothing", truth(status == TAGHEAP_OK || now.stores == 0));
  }

  void judge(const Bytes &block, const Term &size, const Term &frees = truth(false)) const {
    const Term &address = block.value.term;
    require_handle();
    require("a block is inside the region",
            address == 0 || (address >= pointer_to(number(spec::kFirst)) &&
                             address + size <= pointer_to(now.end) && rest(address, spec::kGranule) == 0));
    require("a call that fails changes nothing", address != 0 || frees || truth(now.stores == 0));
  }

  Heap m;
  Bytes pointer = any<Bytes>("pointer");
  Bytes size = any<Bytes>("size");
  Bytes alignment = any<Bytes>("alignment");
};

void vouches() {
  CorruptHeap heap;
  heap.may_be_alarmed();
  const unsigned which = any_case("check", kChecks + 2);
  which < kChecks ? check_the_check(which) : answers<Wary>(which - kChecks);
}

void reports() {
  CorruptHeap heap;
  heap.may_be_alarmed();
  const std::any status = check(
      "report", [&] { report(heap.m); }, [&] { return core::report(heap.m); });
  require("damage has a status of its own", truth(std::any_cast<tagheap_status>(status) == TAGHEAP_CORRUPT));
}

void allocates() {
  CorruptHeap heap;
  heap.may_be_alarmed();
  const Granules need = any<Granules>("need");
  if (either_way("a given block")) return TAGHEAP_REFINE(Heap, take, heap.m, any<Position>("block"), need);
  TAGHEAP_REFINE(Heap, allocate, heap.m, need);
}

void operations() {
  CorruptHeap heap;
  heap.may_be_alarmed();
  const Position block = any<Position>("block");
  const Granules need = any<Granules>("need");
  switch (any_case("operation", 5)) {
    case 0: return TAGHEAP_REFINE(Heap, trim, heap.m, block, any<Granules>("pad"), need);
    case 1: return TAGHEAP_REFINE(Heap, resize_in_place, heap.m, block, need);
    case 2: return TAGHEAP_REFINE(Heap, widen, heap.m, block, any<Granules>("left"), need);
    case 3: return TAGHEAP_REFINE(Heap, allocate_aligned, heap.m, need, heap.alignment);
    default: return TAGHEAP_REFINE(Heap, reallocate, heap.m, block, need, heap.alignment);
  }
}

void gives_back() {
  CorruptHeap heap;
  heap.may_be_alarmed();
  if (either_way("it has held")) return TAGHEAP_REFINE(Heap, try_release, heap.m, any<Position>("block"));
  answers<Wary>(2);
}

void requests() {
  const CorruptHeap h;
  const Term &size = h.size.value.term;
  switch (any_case("call", 7)) {
    case 0: return h.judge(metered([&] { return do_guarded_malloc(h.m, h.size); }), size);
    case 1:
      return h.judge(metered([&] { return do_guarded_calloc(h.m, h.alignment, h.size); }),
                     spec::times(h.alignment.value.term, size));
    case 2: return h.judge(metered([&] { return do_guarded_aligned_alloc(h.m, h.alignment, h.size); }), size);
    case 3: metered([&] { return do_guarded_usable_size(h.m, h.pointer); }); break;
    case 4: metered([&] { return core::do_guarded_largest_request(h.m); }); break;
    case 5: metered([&] { return core::do_guarded_get_stats<Stats>(h.m); }); break;
    default: return metered([&] { core::do_guarded_reset_peak(h.m); }), h.require_handle();
  }
  h.require_handle();
  require("looking changes nothing", truth(h.now.stores == 0));
}

void frees() {
  const CorruptHeap h;
  h.judge(metered([&] { return do_guarded_free(h.m, h.pointer); }));
}

void reallocates() {
  const CorruptHeap h;
  const Term &size = h.size.value.term;
  const unsigned call = any_case("call", 3);
  if (call == 0) return h.judge(metered([&] { return do_guarded_resize(h.m, h.pointer, h.size); }), true);
  const Bytes block = metered([&] {
    return call == 1 ? do_guarded_realloc(h.m, h.pointer, h.size)
                     : do_guarded_aligned_realloc(h.m, h.pointer, h.alignment, h.size);
  });
  h.judge(block, size, size == 0);
}

void whole_heap() {
  CorruptHeap h;
  Term next = number(spec::kFirst);
  switch (any_case("call", 5)) {
    case 3: return check_patrol();
    case 0: h.judge(core::do_guarded_walk(h.m, WaryVisitor{&next})); break;
    case 1:
      h.asked["slice"] = {z3::max(number(1), h.size.value.term / spec::kGranule)};
      h.judge(do_guarded_patrol(h.m, h.size));
      break;
    case 2: return core::do_guarded_reset(h.m), h.require_handle();
    default:
      assume(spec::limit_for(h.base, offset_to(h.m, h.pointer).value.term) <= h.room);
      return h.judge(do_guarded_grow(h.m, h.pointer));
  }
  require("looking changes nothing", truth(h.now.stores == 0));
}

void checks_any_bytes() {
  GivenRegion region(true);
  guard_any_bytes();
  if (either_way("its verdict")) {
    if (region.is_usable) holds_words();
    check(
        "first_guarded_fault", [&] { first_guarded_fault(Heap(), region.memory, region.size); },
        [&] {
          const Fault found = core::first_guarded_fault(Heap(), region.memory, region.size);
          if (!decide(found.rule.term == 0)) return found;
          require("peak", peak_is_right(region.now));
          return require_sound(region.now, [] {}), found;
        });
    return;
  }
  const Bytes pointer = any<Bytes>("the fault's address");
  bool is_accepted = false;
  if (either_way("attach")) {
    const Bytes heap = do_guarded_attach(Heap(), Heap(), region.memory, region.size);
    is_accepted = decide(heap.value.term != 0);
    region.require_handle(heap, is_accepted);
    if (is_accepted)
      require("the handle lies apart, and raises no alarm",
              region.has_handle_apart() && region.now.kept[kRule] == 0);
  } else {
    int stored = 0;
    Term rule = number(0);
    is_accepted = do_guarded_check(Heap(), region.memory, region.size, pointer, [&](const Fault &fault) {
                    ++stored, rule = fault.rule.term;
                  }) == TAGHEAP_OK;
    require("the fault is stored unless its address is NULL, and agrees with the status",
            (pointer.value.term == 0) == truth(stored == 0) &&
                (truth(stored == 0) || (rule == 0) == truth(is_accepted)));
  }
  require("the checker only reads, and calls no handler",
          truth(region.now.stores == 0) && region.now.kept[kReports] == 0);
  require("a region that cannot hold a heap is refused", truth(region.is_usable || !is_accepted));
  if (is_accepted)
    require("what is accepted agrees with its handle",
            matches_handle(region.now) && region.now.keeps_bounds());
}

}  // namespace

std::vector<Theorem> any_bytes_theorems() {
  return {
      {"wild-checks", "on any bytes a check raises the alarm, or vouches for what a step follows",
       "guarded/steps guarded/policy", on_integers(vouches)},
      {"wild-report", "a report looks back a bounded way, and calls the handler once", "guarded/report",
       on_integers(reports)},
      {"wild-allocate", "the search stays inside, and gives a block inside or changes nothing",
       "guarded/steps", on_integers(allocates)},
      {"wild-release", "so does giving memory back", "guarded/steps guarded/fill", on_integers(gives_back)},
      {"wild-operations", "so do aligning, resizing and moving", "operations", on_integers(operations)},
      {"wild-requests", "so do the requests and the questions", "guarded/calls", on_integers(requests)},
      {"wild-free", "so does free", "guarded/calls", on_integers(frees)},
      {"wild-realloc", "so do resize and realloc", "guarded/calls", on_integers(reallocates)},
      {"wild-heap", "so do the walk, the patrol, reset and grow",
       "guarded/patrol guarded/region guarded/check", on_integers(whole_heap)},
      {"wild-check", "so does the checker, and what it accepts is sound", "guarded/check",
       on_integers(checks_any_bytes)},
  };
}

}  // namespace tagheap::proof
