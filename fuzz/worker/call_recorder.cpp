#include "fuzz/worker/call_recorder.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <system_error>
#include <utility>

namespace tagheap::fuzz {
namespace {

using Is = Value::Is;

void require_written(bool is_written) {
  if (!is_written) throw std::system_error(errno, std::generic_category(), "cannot write the log of calls");
}

}  // namespace

CallRecorder::CallRecorder(const std::filesystem::path &file, bool has_own_memory)
    : has_own_memory_(has_own_memory), file_(open(file.c_str(), O_RDWR | O_CREAT | O_TRUNC, 0600)) {
  write({});
  void *const first = mmap(nullptr, sizeof(Event), PROT_READ | PROT_WRITE, MAP_SHARED, file_, 0);
  require_written(first != MAP_FAILED);
  query_ = static_cast<Event *>(first);
}

void CallRecorder::write(Event event) const {
  event.region_length = length_;
  require_written(::write(file_, &event, sizeof event) == sizeof event);
}

template <class Kind>
void CallRecorder::write(EventKind kind, const Described<Kind> &described) const {
  const auto &[first, second, third] = described.numbers;
  write({kind,
         static_cast<std::uint32_t>(described.kind),
         {Value::of(first), Value::of(second), Value::of(third), pointer(described.block),
          pointer(described.other)},
         kind == EventKind::check ? last_.variable : Value{}});
}

void CallRecorder::starting(const Arena &arena) {
  arena_ = &arena;
  base_ = address_of(arena.base());
  length_ = arena.length();
  names_.clear();
  letters_ = numbered_ = 0;
  last_ = {};
  write({EventKind::start, 0, {Value::of(SIZE_MAX)}});
}

void CallRecorder::begin_step(std::size_t step, bool is_fill) {
  is_fill_ = is_fill;
  write({EventKind::step, 0, {Value::of(step), Value::of(is_fill ? 1 : 0)}});
}

// The blocks of a fill are numbered, so that a loop can make them.
Value CallRecorder::new_variable() {
  constexpr std::string_view kLetters = "abcdefghjkmnpqrstuvwxyz";
  if (is_fill_ || letters_ == kLetters.size()) return {Is::numbered, numbered_++};
  return {Is::lettered, static_cast<std::uint64_t>(kLetters[letters_++])};
}

Value CallRecorder::variable_of(Address block) const {
  if (block == 0)
    return last_.variable.is != Is::flag ? last_.variable : last_.old != 0 ? variable_of(last_.old) : Value{};
  const std::map<Address, Value>::const_iterator found = names_.find(block);
  return found != names_.end() ? found->second : block == last_.result ? last_.variable : Value{};
}

Value CallRecorder::in_region(Address address) const {
  return {address - base_ <= length_ ? Is::region : Is::outside_region, 0,
          static_cast<std::int64_t>(address - base_)};
}

// From a block where it can.
Value CallRecorder::pointer(Address address) const {
  constexpr std::uint64_t kNear = 64;
  if (address == 0) return {Is::null};
  if (const Value own = variable_of(address); own.is != Is::nothing) return own;
  const auto from = [&](const std::pair<const Address, Value> &named) {
    return Value{named.second.is, named.second.number, static_cast<std::intptr_t>(address - named.first), 1};
  };
  const std::map<Address, Value>::const_iterator right = names_.upper_bound(address);
  if (right != names_.begin() && address - std::prev(right)->first < std::prev(right)->second.size + kNear)
    return from(*std::prev(right));
  if (right != names_.end() && right->first - address <= kNear) return from(*right);
  const Value placed = in_region(address);
  if (placed.is == Is::region || !has_own_memory_ || names_.empty()) return placed;
  return from(right != names_.end() ? *right : *std::prev(right));
}

// Totals go by the blocks' names where those are few, since a mended allocator may refuse what this one gave.
void CallRecorder::write_check(const Check &check, const Model &model) {
  if (check.kind == CheckKind::reachable) {
    names_ = before_sweep_;
    last_ = {};
  }
  const bool is_of_lock = check.kind == CheckKind::no_lock_held || check.kind == CheckKind::no_double_lock ||
                          check.kind == CheckKind::no_stray_unlock;
  if (is_of_lock && last_query_.kind != EventKind::none) write(last_query_);
  constexpr std::size_t kMostNamed = 8;
  if (model.blocks().size() <= kMostNamed) {
    for (const auto &[address, block] : model.blocks()) write({EventKind::counted, 0, {pointer(address)}});
  }
  write(EventKind::check, check);
}

void CallRecorder::write_frame(std::size_t step, const Model &model) {
  length_ = arena_->length();
  write({EventKind::frame, 0, {Value::of(step)}});
  for (const auto &[address, block] : model.blocks()) write_block(EventKind::block, address, block.size);
}

void CallRecorder::write_block(EventKind kind, Address block, std::uint64_t size) {
  write({kind,
         0,
         {kind == EventKind::block ? variable_of(block) : Value{},
          Value::of(static_cast<std::uint64_t>(arena_->offset(block))), Value::of(size)}});
}

void CallRecorder::settle_names() {
  if (last_.result == 0) return;
  if (names_.contains(last_.old) && names_.at(last_.old).name() == last_.variable.name())
    names_.erase(last_.old);
  names_[std::exchange(last_.result, 0)] = last_.variable;
}

void CallRecorder::calling(Call call, const Arguments &arguments) {
  const CallInfo &row = info(call);
  if (!row.is(kQuery)) settle_names();
  if (call != Call::destroy) length_ = arena_->length();
  Event event{EventKind::call, static_cast<std::uint32_t>(call)};
  for (std::size_t index = 0; const CallParameter &each : row.parameters()) {
    const std::uint64_t value = arguments.*each.argument;
    Value &operand = event.operands[index++];
    if (!each.is_pointer) operand = Value::of(value);
    if (each == parameter::heap) operand = {Is::heap};
    if (each == parameter::block) operand = pointer(static_cast<Address>(value));
    if (each == parameter::memory || each == parameter::end) operand = in_region(static_cast<Address>(value));
  }
  if (row.is(kQuery)) {
    *query_ = last_query_ = event;
    return;
  }
  last_query_ = {};
  const Address block = static_cast<Address>(arguments.block);
  const Address old = names_.contains(block) ? block : 0;
  if (row.returns == Returns::heap) event.result = {Is::heap};
  if (row.returns == Returns::flag) event.result = {Is::flag};
  if (row.returns == Returns::block) event.result = old != 0 ? variable_of(old) : new_variable();
  event.result.size = row.takes(parameter::count) ? arguments.count * arguments.size : arguments.size;
  last_ = {old, event.result, 0, true};
  write(event);
}

void CallRecorder::returned(std::uint64_t result) {
  query_->kind = EventKind::none;
  if (!std::exchange(last_.is_open, false) || last_.variable.is == Is::nothing ||
      last_.variable.is == Is::flag)
    return;
  if (last_.variable.is == Is::heap) {
    if (result != 0) write(EventKind::action, Action{ActionKind::require_heap});
  } else if (result != 0) {
    last_.result = static_cast<Address>(result);
  } else if (last_.old != 0) {
    last_.variable.is = Is::moved;
    write({EventKind::failed});
  }
}

void CallRecorder::filling(std::uint64_t block, std::uint64_t size, std::uint64_t serial) {
  const Address address = static_cast<Address>(block);
  settle_names();
  if (names_.contains(address)) names_.at(address).size = size;
  write({EventKind::fill, 0, {pointer(address), Value::of(size), Value::of(serial)}});
}

void CallRecorder::interrupting(std::uint64_t chance) {
  interrupted_ = std::exchange(last_, {});
  write({EventKind::interrupt, 0, {Value::of(chance)}});
}

void CallRecorder::resuming() {
  settle_names();
  last_ = interrupted_;
  write({EventKind::resume});
}

void CallRecorder::doing(const Action &action) {
  settle_names();
  if (action.kind == ActionKind::begin_sweep) {
    before_sweep_ = names_;
    is_fill_ = true;
  }
  write(EventKind::action, action);
}

}  // namespace tagheap::fuzz
