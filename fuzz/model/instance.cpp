#include "fuzz/model/instance.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "fuzz/subject/raw_memory.hpp"

namespace tagheap::fuzz {

Instance::Instance(const Subject &of, const RegionSpec &spec, SharedState &record, CallObserver *watcher)
    : subject(of),
      region(spec),
      shared(record),
      arena(spec),
      own_memory(of.has(SUBJECT_OWN_MEMORY)),
      observer(watcher),
      has_lock_(of.uses(SIM_LOCK)) {}

// It may run while a finding is thrown, so it demands nothing.
void Instance::destroy() {
  Arguments none;
  if (heap_ != 0 && subject.has(Call::destroy)) {
    call_unchecked(Call::destroy, none);
    if (observer != nullptr) observer->returned(0);
  }
  heap_ = 0;
  for (std::size_t stub = 0; subject.uses(SIM_STUBS) && stub < SIM_MOST_STUBS; ++stub)
    shared.has_called_stub[stub] |= subject.system->has_called_stub[stub];
}

bool Instance::create() {
  destroy();
  if (!std::exchange(fresh_, false)) arena.soil();
  subject.restart();
  lasting_ = 0;
  shared.begin(region);
  if (observer != nullptr) observer->starting(arena);
  Arguments whole{.memory = address_of(arena.base()), .size = arena.length()};
  heap_ = call_unchecked(Call::create, whole);
  account_for(heap_);
  demand_canaries();
  return heap_ != 0;
}

void Instance::release(Address block, Request request) {
  const bool is_sized =
      subject.free_sized != nullptr && (subject.free == nullptr || (block != 0 && request.size % 2 == 0));
  call(is_sized ? Call::free_sized : Call::free,
       {.block = block, .alignment = is_sized ? alignment_of(request) : 0, .size = request.size});
}

void Instance::interrupt_next_call(std::uint64_t chance, std::function<void()> handler) {
  static Instance *interrupted = nullptr;
  interrupted = this;
  handler_ = std::move(handler);
  subject.system->chances = chance_ = chance;
  subject.system->interrupt = [] {
    Instance &heap = *interrupted;
    heap.tick();
    try {
      if (heap.observer != nullptr) heap.observer->interrupting(heap.chance_);
      heap.handler_();
      if (heap.observer != nullptr) heap.observer->resuming();
    } catch (...) {
      heap.from_handler_ = std::current_exception();
    }
    heap.tick();
  };
}

bool Instance::excuses(Rule rule) const {
  if ((lasting_ & bit_of(rule)) != 0) return true;
  if (!info(rule).is(kSurvivable) || !shared.is_known(rule)) return false;
  if (info(rule).is(kLasting)) lasting_ |= bit_of(rule);
  return true;
}

// A request that fails, and a block that stays where it is, may leave the heap as it was.
void Instance::note_locking(Call call, const Arguments &arguments, Address result, bool has_locked) {
  const bool has_changed = info(call).returns == Returns::block
                               ? result != 0 && result != arguments.block
                               : sized_form(call) == Call::free_sized && arguments.block != 0;
  if (has_changed) (has_locked ? shared.calls_with_lock : shared.calls_without_lock) |= bit_of(call);
}

void Instance::account_for(std::uint64_t result) {
  if (from_handler_) std::rethrow_exception(std::exchange(from_handler_, nullptr));
  if (observer != nullptr) observer->returned(result);
  if (!has_lock_) return;
  struct simulated_system &system = *subject.system;
  system.interrupt = nullptr;
  demand_lock(Rule::lock_taken_twice, system.double_locks, system.misused_at, CheckKind::no_double_lock,
              "the call took the lock while it held it (if this lock can nest, pass --promise nesting-lock)");
  demand_lock(Rule::unlock_without_lock, system.stray_unlocks, system.misused_at, CheckKind::no_stray_unlock,
              "the call dropped the lock, which it did not hold");
  demand_lock(Rule::lock_left_held, system.locks_held, system.locked_at, CheckKind::no_lock_held,
              "the call returned with the lock held");
}

void Instance::demand_lock(Rule rule, std::size_t &faults, const void *site, CheckKind check,
                           const char *why) {
  if (faults != 0) {
    shared.stack[0] = address_of(site) - 1 - subject.code.from;
    shared.stack_depth = 1;
  }
  if (demand(rule, faults == 0, {check}, why)) return;
  faults = shared.stack_depth = 0;
  tell({ActionKind::forget_locks});
}

bool Instance::has_static_heap() const {
  return own_memory && subject.globals != nullptr && !subject.asks_for_memory() &&
         !subject.uses(SIM_C_LIBRARY);
}

std::uint64_t Instance::at_most_allowed(std::uint64_t size) const {
  const std::uint64_t most = shared.capabilities.demands.max_request;
  return most != 0 && (size > most || is_pool()) ? most : size;
}

std::uint64_t Instance::ceiling() const {
  constexpr std::uint64_t kAddressSpace =
      sizeof(void *) == 4 ? 4 * kGiB - 256 * kMiB : std::uint64_t{1} << 56;
  if (has_static_heap()) return subject.globals->size();
  if (!own_memory && !subject.asks_for_memory()) return arena.length();
  return shared.capabilities.ceiling != 0 ? std::max(shared.capabilities.ceiling, arena.length())
                                          : kAddressSpace;
}

bool Instance::owns(Address block, std::uint64_t size) const {
  if (size > ceiling()) return false;
  if (subject.system != nullptr && subject.system->owns(bytes_at(block), size) != 0) return true;
  if (arena.contains(block, size)) return !subject.uses(SIM_BANKS);
  if (!own_memory) return false;
  if (subject.globals != nullptr && !subject.uses(SIM_C_LIBRARY))
    return subject.globals->contains(block, size) && !is_poisoned(bytes_at(block), size);
  return !is_poisoned(bytes_at(block), std::min(size, kMiB));
}

std::string Instance::whereabouts(Address block, std::uint64_t size) const {
  if (subject.asks_for_memory()) return "is not within the memory that the system gave";
  if (own_memory) return "is not within the allocator's own memory";
  const std::int64_t from = offset(block);
  const std::int64_t length = static_cast<std::int64_t>(arena.length());
  const std::int64_t near = length + static_cast<std::int64_t>(kPage);
  if (from < -near || from > 2 * near)
    return "lies far from the region (an allocator that ignores the region declares SUBJECT_OWN_MEMORY)";
  if (from < 0) return text("starts ", -from, " bytes before the region");
  const std::int64_t past = from + static_cast<std::int64_t>(size) - length;
  return past > 0 ? text("ends ", past, " bytes past the region")
                  : "reaches into the gap between two regions";
}

void Instance::demand_placement(Address block, std::uint64_t size, std::uint64_t alignment) const {
  shared.latest_block = block;
  shared.latest_size = size;
  demand(Rule::impossible_request, size <= ceiling(), kGivesNull,
         shared.call_class.edge_case == EdgeCase::wrapping_product ? "the product overflows"
                                                                   : "the size cannot be met",
         ", yet the call gave a block");
  // A mended allocator may give a block too, so the reproducer touches one that nothing else can judge.
  const bool is_inside = owns(block, size);
  const CheckKind check = subject.asks_for_memory() || subject.uses(SIM_BANKS) ? CheckKind::given_by_system
                          : own_memory                                         ? CheckKind::writable
                          : arena.has_gaps() && block - address_of(arena.base()) + size <= arena.length()
                              ? CheckKind::outside_gaps
                              : CheckKind::inside_region;
  demand(Rule::inside_region, is_inside, {check, {size}}, result(block), ", of ", ByteCount{size}, ", ",
         is_inside ? "" : whereabouts(block, size));

  std::uint64_t owed = subject.natural_alignment();
  if (subject.has(SUBJECT_UNDESCRIBED) && alignment == 0 && size >= 2 * sizeof(void *) &&
      block % (2 * sizeof(void *)) == owed)
    shared.capabilities.note(Trait::aligns_below_max);
  if (subject.has(SUBJECT_ALIGNS_BY_SIZE) && alignment == 0 && size < owed) {
    const std::uint64_t by_size = std::bit_floor(std::max<std::uint64_t>(size, 1));
    if (block % owed != 0 && block % by_size == 0) shared.capabilities.note(Trait::aligns_by_size);
    owed = by_size;
  }
  if (alignment != 0) owed = alignment;
  demand(Rule::alignment, block % owed == 0, {CheckKind::aligned, {owed}}, result(block), ", of ",
         ByteCount{size}, ", lies ", block % owed, " past a multiple of ", owed,
         subject.has(SUBJECT_UNDESCRIBED) && alignment == 0
             ? " (if your target needs less, pass --bits 32 or --alignment N)"
             : "");
}

void Instance::demand_canaries() const {
  const std::optional<std::int64_t> broken = arena.broken_canary();
  const std::int64_t at = broken.value_or(0);
  const std::int64_t past = at - static_cast<std::int64_t>(arena.length());
  demand(Rule::outside_write, !broken,
         {CheckKind::canary_is, {static_cast<std::uint64_t>(at), Arena::kCanary}}, "region[", at,
         "] changed, which lies ",
         at < 0     ? "before the region"
         : past < 0 ? "between two regions"
                    : "past the region's end");
}

std::ostream &operator<<(std::ostream &out, const Instance::Mention &mention) {
  const Instance &heap = mention.heap;
  const std::string name =
      heap.observer != nullptr ? heap.observer->name_of(mention.is_result ? 0 : mention.block) : "";
  if (!name.empty()) return out << '`' << name << '`';
  if (heap.arena.contains(mention.block, 0))
    return out << "the block at offset " << heap.offset(mention.block);
  return out << (mention.is_result ? "the new block" : "a block");
}

}  // namespace tagheap::fuzz
