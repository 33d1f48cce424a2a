#include "fuzz/model/runner.hpp"

#include <bit>
#include <utility>

#include "fuzz/model/feature_detection.hpp"

namespace tagheap::fuzz {
namespace {

void note_refusal(const RegionSpec &region, Capabilities &capabilities) {
  if (region.length >= 4 * kMiB) {
    capabilities.note(Trait::refuses_large_region);
  } else if (region.length >= 64 * kKiB && (region.lead % 64 != 0 || region.length % 64 != 0)) {
    capabilities.note(Trait::refuses_odd_region);
  }
}

}  // namespace

bool has_bad_alignment(const Operation &operation) {
  return info(operation.kind).is(kTakesAlignment) && !std::has_single_bit(operation.extra);
}

std::uint64_t bytes_requested(const Operation &operation) {
  std::size_t product = 0;
  if (operation.kind != OpKind::calloc) return operation.size;
  return __builtin_mul_overflow(operation.size, operation.extra, &product) ? UINT64_MAX : product;
}

Runner::Runner(const Subject &subject, const RegionSpec &region, SharedState &shared,
               Thoroughness thoroughness, CallObserver *observer)
    : subject_(subject),
      heap_(subject, suited(region, shared.capabilities), shared, observer),
      thoroughness_(thoroughness) {
  ++shared.scenarios;
  shared.begin(heap_.region);
  if (shared.backs_off && shared.backoff.avoids(shared.call_class, shared.scenarios)) return;
  if (!tells_all()) baseline_ = probe(heap_);
  const bool watched = tells_all() && subject.has(SUBJECT_FAILS_CLEANLY);
  if (watched) heap_.arena.remember();
  running_ = heap_.create();
  if (!running_) {
    const std::optional<std::uint64_t> changed = watched ? heap_.arena.first_change() : std::nullopt;
    heap_.demand(Rule::clean_failure, !changed, {CheckKind::region_kept_on_null, {changed.value_or(0)}},
                 "a refused region was written to");
    heap_.demand(Rule::unjustified_null, !shared.capabilities.demands.must_serve, kSucceeds,
                 "the region is refused, and the baseline's subject served requests");
    note_refusal(heap_.region, shared.capabilities);
    return;
  }
  ++shared.regions_accepted;
  if (subject.limit() != 0) {
    heap_.demand(Rule::strict_request, heap_.region.length < subject.limit() + subject.natural_alignment(),
                 kGivesNull, "a region of ", heap_.region.length,
                 " bytes, past the stated limit, was accepted");
  }
  const Address start = origin_of(heap_) + static_cast<Address>(baseline_.offset);
  if (heap_.own_memory ? heap_.has_static_heap() : heap_.arena.contains(start, baseline_.capacity))
    usable_ = {start, start + static_cast<Address>(baseline_.capacity)};
  counters_.start((is_unbounded() && !subject.asks_for_memory()) || shared.capabilities.grows_unseen,
                  merges());
  inspect();
  if (tells_all()) baseline_.capacity = *largest_;
}

bool Runner::permits(const Operation &operation) const {
  if (!subject_.supports(operation.kind)) return false;
  const bool takes_null =
      !shows(Trait::free_takes_no_null) && (subject_.free != nullptr || subject_.has(SUBJECT_UNDESCRIBED));
  if (operation.kind == OpKind::free) return takes_null || model_.live(operation.slot) != 0;
  if (operation.kind == OpKind::realloc) return operation.size != 0 || subject_.realloc != nullptr;
  if (!info(operation.kind).is(kTakesAlignment) || subject_.has(SUBJECT_STRICT_REQUESTS)) return true;
  return !has_bad_alignment(operation) && operation.extra >= sizeof(void *);
}

std::uint32_t Runner::edge_cases_of(const Operation &operation) const {
  constexpr std::uint64_t kMostRounding = 16 * kKiB;
  const OpKind kind = operation.kind == OpKind::fill ? OpKind::malloc : operation.kind;
  if (!info(kind).is(kOnOneBlock)) return 0;
  const std::uint64_t size = info(kind).is(kTakesSize) ? bytes_requested(operation) : 1;
  const auto where = [](bool holds, EdgeCase edge_case) { return holds ? bit_of(edge_case) : 0; };
  return where(kind == OpKind::calloc && size == UINT64_MAX && operation.size != 1 && operation.extra != 1,
               EdgeCase::wrapping_product) |
         where(info(kind).is(kTakesAlignment) && (has_bad_alignment(operation) || operation.extra > kMiB),
               EdgeCase::odd_alignment) |
         where(size == 0, EdgeCase::zero_size) |
         where(size > heap_.ceiling() && kind != OpKind::free,
               size > SIZE_MAX - kMostRounding ? EdgeCase::wrapping_size : EdgeCase::huge_size) |
         where(info(kind).is(kNeedsBlock) && model_.live(operation.slot) == 0, EdgeCase::null_block) |
         where(kind != OpKind::free && subject_.asks_for_memory() && subject_.system->refusals != 0,
               EdgeCase::no_memory) |
         where(interrupt_.has_value(), EdgeCase::interrupt);
}

// Sizes past the limit fold back under it, so that they stay varied.
Operation Runner::within_max_request(Operation operation) const {
  const bool is_request = info(operation.kind).is(kTakesSize) || info(operation.kind).is(kFillsSlot) ||
                          operation.kind == OpKind::interrupt_malloc;
  const std::uint64_t size = bytes_requested(operation);
  const std::uint64_t most = heap_.at_most_allowed(size);
  if (!is_request || size == most) return operation;
  operation.size = size % 2 == 0 || heap_.is_pool() ? most : 1 + size / 2 % most;
  if (operation.kind == OpKind::calloc) operation.extra = 1;
  return operation;
}

void Runner::apply(const Operation &given) {
  const Operation operation = within_max_request(
      {given.kind, given.slot, static_cast<std::size_t>(given.size), static_cast<std::size_t>(given.extra)});
  if (!running_ || !permits(operation)) return;
  SharedState &shared = heap_.shared;
  const std::uint32_t edge_cases = edge_cases_of(operation);
  const CallClass call_class = classify(operation.kind, edge_cases);
  if (shared.backs_off && operation.kind != OpKind::drain &&
      shared.backoff.avoids(call_class, shared.scenarios))
    return interrupt_.reset();
  shared.enter(operation);
  is_drained_ = operation.kind == OpKind::drain;
  shared.edge_cases = edge_cases;
  shared.edge_cases_met |= edge_cases;
  if (info(operation.kind).is(kPrepares)) return dispatch(operation);
  shared.call_class = call_class;
  ++shared.operations;
  if (operation.kind == OpKind::damage) return damage(operation);
  if (damaged_) resume_after_damage();
  if (!running_) return;
  if (operation.kind == OpKind::overrun) return overrun(operation);
  if (!info(operation.kind).is(kOnOneBlock)) interrupt_.reset();
  dispatch(operation);
  interrupt_.reset();
  if (std::exchange(interrupted_, false)) just_freed_ = false;
  inspected_ = false;
  peak_ = std::max(peak_, model_used());
  if (thoroughness_.interval == kBrisk.interval) counters_.judge();
  // An inspection takes time in proportion to the live blocks, so in a long run they set the interval too.
  const std::uint64_t crowd = thoroughness_.interval > kBrisk.interval ? 2 * model_.blocks().size() : 0;
  if (++applied_ - inspected_at_ < std::max(thoroughness_.interval, crowd)) return;
  inspected_at_ = applied_;
  catch_up();
}

void Runner::catch_up() {
  const CallClass now = heap_.shared.call_class;
  if (thoroughness_.interval != 1)
    heap_.shared.call_class = thoroughness_.interval == kBrisk.interval ? kToBePlaced : kTooFarBack;
  inspect();
  heap_.shared.call_class = now;
}

void Runner::dispatch(const Operation &operation) {
  switch (operation.kind) {
    case OpKind::malloc:
    case OpKind::calloc:
    case OpKind::aligned_alloc: allocate(operation); break;
    case OpKind::realloc:
    case OpKind::aligned_realloc: reallocate(operation); break;
    case OpKind::resize: resize(operation); break;
    case OpKind::free: return release(model_.live(operation.slot));
    case OpKind::fill: fill(operation); break;
    case OpKind::drain: drain(static_cast<Order>(operation.extra % 3)); break;
    case OpKind::stray: return stray(operation);
    case OpKind::scribble: return scribble(operation);
    case OpKind::imitate: return imitate(operation);
    case OpKind::grow: grow(operation.size); break;
    case OpKind::bad_grow: return bad_grow(operation.size);
    case OpKind::reset: reset(); break;
    case OpKind::query: heap_.call(Call::query); return;
    case OpKind::reset_peak:
      heap_.call(Call::reset_peak);
      peak_ = highest_peak_ = 0;
      break;
    case OpKind::damage:
    case OpKind::overrun: break;
    case OpKind::shrink: shrink(operation.size); break;
    case OpKind::add_region: add_region(operation.size, operation.extra); break;
    case OpKind::starve: starve(operation.size); break;
    case OpKind::intrude: intrude(operation.size); break;
    case OpKind::interrupt_malloc:
    case OpKind::interrupt_free: interrupt_ = operation; break;
  }
  just_freed_ = false;
}

void Runner::drain(Order order) {
  constexpr std::size_t kFewBlocks = 32;
  if (!inspected_) catch_up();
  if (subject_.is_arena() && subject_.reset == nullptr) return;
  if (subject_.is_arena()) reset();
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
  heap_.shared.call_class = {OpKind::reset};
  heap_.call(Call::reset);
  if (!subject_.is_arena() || !model_.blocks().empty()) freed_.clear();
  if (subject_.is_arena() && !model_.blocks().empty())
    note_freed(model_.blocks().begin()->first, model_.blocks().begin()->second);
  model_.clear();
  counters_.note_reset();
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

std::optional<Finding> run(const Subject &subject, const Scenario &scenario, SharedState &shared) {
  try {
    Runner runner(subject, scenario.region, shared, thoroughness_for(scenario));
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
  if (running_ && is_drained_) demand_no_loss();
}

}  // namespace tagheap::fuzz
