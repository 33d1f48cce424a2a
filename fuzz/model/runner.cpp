#include "fuzz/model/runner.hpp"

#include <bit>
#include <utility>

#include "fuzz/model/feature_detection.hpp"

namespace tagheap::fuzz {
namespace {

void note_refusal(const RegionSpec &region, Design &design) {
  if (region.length >= 4 * kMiB) {
    design.note(Trait::refuses_large_region);
  } else if (region.length >= 64 * kKiB && (region.lead % 64 != 0 || region.length % 64 != 0)) {
    design.note(Trait::refuses_odd_region);
  }
}

}  // namespace

bool takes_alignment(Kind kind) { return kind == Kind::aligned_alloc || kind == Kind::aligned_realloc; }

bool has_bad_alignment(const Operation &operation) {
  return takes_alignment(operation.kind) && !std::has_single_bit(operation.extra);
}

std::uint64_t bytes_requested(const Operation &operation) {
  std::size_t product = 0;
  if (operation.kind != Kind::calloc) return operation.size;
  return __builtin_mul_overflow(operation.size, operation.extra, &product) ? UINT64_MAX : product;
}

Runner::Runner(const Subject &subject, const RegionSpec &region, Journal &journal, Thoroughness thoroughness,
               Witness *witness)
    : subject_(subject),
      heap_(subject, suited(region, journal.design), journal, witness),
      thoroughness_(thoroughness) {
  ++journal.scenarios;
  journal.begin(heap_.region);
  if (journal.takes_detours && journal.detours.avoids(journal.situation, journal.scenarios)) return;
  if (!tells_all()) baseline_ = probe(heap_);
  const bool watched = tells_all() && subject.has(SUBJECT_FAILS_CLEANLY);
  if (watched) heap_.arena.remember();
  running_ = heap_.create();
  if (!running_) {
    const std::optional<std::uint64_t> changed = watched ? heap_.arena.first_change() : std::nullopt;
    heap_.demand(Rule::clean_failure, !changed,
                 {"heap || region[$0] == before", {changed.value_or(0)}, "region[$0]"},
                 "a refused region was written to");
    note_refusal(heap_.region, journal.design);
    return;
  }
  ++journal.regions_accepted;
  if (subject.limit() != 0) {
    heap_.demand(Rule::strict_request, heap_.region.length < subject.limit() + subject.natural_alignment(),
                 kGivesNull, "a region of ", heap_.region.length,
                 " bytes, past the stated limit, was accepted");
  }
  const Address start = origin_of(heap_) + static_cast<Address>(baseline_.offset);
  if (heap_.own_memory ? heap_.has_static_heap() : heap_.arena.contains(start, baseline_.capacity))
    usable_ = {start, start + static_cast<Address>(baseline_.capacity)};
  inspect();
  if (tells_all()) baseline_.capacity = *largest_;
}

bool Runner::permits(const Operation &operation) const {
  if (!subject_.supports(operation.kind)) return false;
  if (operation.kind == Kind::free)
    return !shows(Trait::free_takes_no_null) || model_.live(operation.slot) != 0;
  if (!takes_alignment(operation.kind) || subject_.has(SUBJECT_STRICT_REQUESTS)) return true;
  return !has_bad_alignment(operation) && operation.extra >= sizeof(void *);
}

Situation Runner::situation_of(const Operation &operation) const {
  constexpr std::uint64_t kMostRounding = 16 * kKiB;
  const Kind kind = operation.kind == Kind::fill ? Kind::malloc : operation.kind;
  if (kind > Kind::free) return {kind == Kind::drain ? Kind::free : kind};
  const bool lacks_block = kind >= Kind::realloc && model_.live(operation.slot) == 0;
  const Kind call = lacks_block && kind == Kind::realloc ? Kind::malloc : kind;
  const std::uint64_t size = kind == Kind::free ? 1 : bytes_requested(operation);
  if (kind == Kind::calloc && size == UINT64_MAX && operation.size != 1 && operation.extra != 1)
    return {call, Oddity::wrapping_product};
  if (takes_alignment(kind) && (has_bad_alignment(operation) || operation.extra > kMiB))
    return {call, Oddity::odd_alignment};
  if (size == 0) return {call, Oddity::zero_size};
  if (size > heap_.ceiling() && kind != Kind::free)
    return {call, size > SIZE_MAX - kMostRounding ? Oddity::wrapping_size : Oddity::huge_size};
  if (lacks_block) return {kind, Oddity::null_block};
  if (kind != Kind::free && subject_.asks_for_memory() && subject_.port->refusals != 0)
    return {call, Oddity::no_memory};
  return {call, interrupt_ ? Oddity::interrupt : Oddity::none};
}

void Runner::apply(const Operation &given) {
  const Operation operation{given.kind, given.slot, static_cast<std::size_t>(given.size),
                            static_cast<std::size_t>(given.extra)};
  if (!running_ || !permits(operation)) return;
  Journal &journal = heap_.journal;
  const Situation situation = situation_of(operation);
  if (journal.takes_detours && operation.kind != Kind::drain &&
      journal.detours.avoids(situation, journal.scenarios))
    return interrupt_.reset();
  journal.enter(operation);
  // The rest only prepare a later call.
  if (operation.kind >= Kind::starve && operation.kind <= Kind::interrupt_free) return dispatch(operation);
  journal.situation = situation;
  ++journal.operations;
  if (operation.kind == Kind::damage) return damage(operation);
  if (damaged_) resume_after_damage();
  if (!running_) return;
  if (operation.kind == Kind::overrun) return overrun(operation);
  if (operation.kind > Kind::free) interrupt_.reset();
  dispatch(operation);
  interrupt_.reset();
  if (std::exchange(interrupted_, false)) just_freed_ = false;
  inspected_ = false;
  peak_ = std::max(peak_, model_used());
  if (++applied_ % thoroughness_.interval == 0) catch_up();
}

void Runner::catch_up() {
  const Situation now = heap_.journal.situation;
  if (thoroughness_.interval != 1)
    heap_.journal.situation = thoroughness_.interval == kBrisk.interval ? kToBePlaced : kTooFarBack;
  inspect();
  heap_.journal.situation = now;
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
      peak_ = highest_peak_ = 0;
      break;
    case Kind::damage:
    case Kind::overrun: break;
    case Kind::shrink: shrink(operation.size); break;
    case Kind::add_region: add_region(operation.size, operation.extra); break;
    case Kind::starve: starve(operation.size); break;
    case Kind::intrude: intrude(operation.size); break;
    case Kind::interrupt_malloc:
    case Kind::interrupt_free: interrupt_ = operation; break;
  }
  just_freed_ = false;
}

void Runner::drain(Order order) {
  constexpr std::size_t kFewBlocks = 32;
  if (!inspected_) catch_up();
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
  catch_up();
  demand_capacity();
  inspected_ = false;
}

void Runner::reset() {
  heap_.call(subject_.reset);
  model_.clear();
  peak_ = highest_peak_ = 0;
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
  if (running_ && !inspected_) catch_up();
}

}  // namespace tagheap::fuzz
