#include "fuzz/model/runner.hpp"

#include <algorithm>

namespace tagheap::fuzz {
namespace {

void note_refusal(const RegionSpec &region, Journal &journal) {
  if (region.length >= 4 * kMiB) {
    journal.note(Trait::refuses_large_region);
  } else if (region.length >= 64 * kKiB && (region.lead % 64 != 0 || region.length % 64 != 0)) {
    journal.note(Trait::refuses_odd_region);
  }
}

}  // namespace

Runner::Runner(const Subject &subject, const RegionSpec &region, Journal &journal, Thoroughness thoroughness,
               Witness *witness)
    : subject_(subject), heap_(subject, region, journal, witness), thoroughness_(thoroughness) {
  ++journal.scenarios;
  if (!tells_all()) baseline_ = probe(heap_);
  const bool watched = tells_all() && subject.has(SUBJECT_FAILS_CLEANLY);
  if (watched) heap_.arena.remember();
  running_ = heap_.create();
  if (!running_) {
    const std::optional<std::uint64_t> changed = watched ? heap_.arena.first_change() : std::nullopt;
    heap_.demand(Rule::clean_failure, !changed,
                 {"heap || region[$0] == before", {changed.value_or(0)}, "region[$0]"},
                 "a refused region was written to");
    note_refusal(region, journal);
    return;
  }
  ++journal.regions_accepted;
  if (subject.limit() != 0) {
    heap_.demand(Rule::strict_request, region.length < subject.limit() + subject.natural_alignment(),
                 kGivesNull, "a region of ", region.length, " bytes, past the stated limit, was accepted");
  }
  if (!heap_.own_memory) {
    const Address start = address_of(heap_.arena.base()) + static_cast<Address>(baseline_.offset);
    usable_ = {start, start + static_cast<Address>(baseline_.capacity)};
  }
  inspect();
  if (tells_all()) baseline_.capacity = *largest_;
}

void Runner::apply(const Operation &operation) {
  if (!running_ || !permits(operation)) return;
  heap_.journal.enter(operation);
  ++heap_.journal.operations;
  if (operation.kind == Kind::damage) return damage(operation);
  if (damaged_) resume_after_damage();
  if (!running_) return;
  dispatch(operation);
  inspected_ = false;
  peak_ = std::max(peak_, model_used());
  if (++applied_ % thoroughness_.interval == 0) inspect();
}

void Runner::dispatch(const Operation &operation) {
  switch (operation.kind) {
    case Kind::malloc:
    case Kind::calloc:
    case Kind::aligned_alloc: allocate(operation); break;
    case Kind::realloc:
    case Kind::aligned_realloc: reallocate(operation); break;
    case Kind::resize: resize(operation); break;
    case Kind::free: return release(model_.live(operation.slot));
    case Kind::fill: fill(operation); break;
    case Kind::drain: drain(static_cast<Order>(operation.extra % 3)); break;
    case Kind::stray: return stray(operation);
    case Kind::scribble: return scribble(operation);
    case Kind::imitate: return imitate(operation);
    case Kind::grow: grow(operation.size); break;
    case Kind::bad_grow: return bad_grow(operation.size);
    case Kind::reset: reset(); break;
    case Kind::reset_peak:
      heap_.call(subject_.reset_peak);
      peak_ = 0;
      break;
    case Kind::damage: break;
  }
  just_freed_ = false;
}

void Runner::drain(Order order) {
  constexpr std::size_t kFewBlocks = 32;
  if (!inspected_) inspect();
  std::vector<Address> addresses;
  for (const auto &[address, block] : model_.blocks()) addresses.push_back(address);
  if (order == Order::descending) std::reverse(addresses.begin(), addresses.end());
  const std::size_t stride = order == Order::alternating ? 2 : 1;
  for (std::size_t first = 0; first < stride; ++first) {
    for (std::size_t index = first; index < addresses.size(); index += stride) {
      release(addresses[index]);
      if (addresses.size() <= kFewBlocks && thoroughness_.interval == 1) inspect();
    }
  }
  inspect();
  if (baseline_.capacity == 0 || subject_.has(SUBJECT_NEVER_MERGES)) return;

  const std::uint64_t capacity = baseline_.capacity;
  // A mended allocator may have less to give at first.
  const char *check = heap_.own_memory ? kSucceeds.text
                      : tells_all()    ? "$r || subject_largest_request(subject_create(region, $1)) < $0"
                                       : "$r || !subject_malloc(subject_create(region, $1), $0)";
  const Address whole = address_of(heap_.call(subject_.malloc, capacity));
  heap_.demand(Rule::capacity, whole != 0, {check, {capacity, heap_.region.length}}, "the fresh heap served ",
               capacity, " bytes; with every block freed, that request gives NULL");
  admit(whole, kSlotLimit, {capacity, 0}, 0);
  peak_ = std::max(peak_, model_used());
  release(whole);
}

void Runner::grow(std::uint64_t extra) {
  const std::uint64_t old_length = heap_.arena.length();
  if (!heap_.arena.can_grow(extra)) return;
  heap_.arena.set_length(old_length + extra);
  heap_.tell({"open_region($0, $1)", {old_length, old_length + extra}});
  if (heap_.call(subject_.grow, heap_.arena.base() + heap_.arena.length()) != 0) return;
  heap_.arena.set_length(old_length);
  heap_.tell({"open_region($0, $0)", {old_length}});
  if (subject_.limit() != 0) {
    heap_.demand(Rule::capacity, old_length + extra >= subject_.limit(), kSucceeds, "growth by ", extra,
                 " bytes was refused");
  }
}

void Runner::reset() {
  heap_.call(subject_.reset);
  model_.clear();
  peak_ = 0;
  spent_ = 0;
}

Thoroughness thoroughness_for(const Scenario &scenario) {
  constexpr std::uint64_t kShort = 2000;
  Thoroughness thoroughness;
  if (scenario.region.length > kGiB) thoroughness.interval = scenario.operations.size() + 1;
  if (scenario.operations.size() > kShort) thoroughness = {scenario.operations.size() / 40, UINT64_MAX};
  return thoroughness;
}

std::optional<Finding> run(const Subject &subject, const Scenario &scenario, Journal &journal) {
  try {
    Runner runner(subject, scenario.region, journal, thoroughness_for(scenario));
    for (const Operation &operation : scenario.operations) runner.apply(operation);
    runner.settle();
  } catch (const Finding &finding) {
    return finding;
  }
  return std::nullopt;
}

void Runner::settle() {
  if (running_ && damaged_) resume_after_damage();
  if (running_ && !inspected_) inspect();
}

}  // namespace tagheap::fuzz
