// The runner's hostile acts: bad pointers, payloads that look like the allocator's own data, overruns
// and damage.
#include <algorithm>
#include <cstring>
#include <utility>

#include "fuzz/model/runner.hpp"
#include "fuzz/subject/raw_memory.hpp"

namespace tagheap::fuzz {

void Runner::stray(const Operation &operation) {
  const Address latest = model_.latest(operation.slot);
  const Address address =
      (latest != 0 ? latest : address_of(heap_.arena.base())) + static_cast<Address>(operation.size);
  if (address == 0 || model_.find(address) != nullptr) return;
  expect_no_change();
  const auto demand_refused = [&](Call call, std::uint64_t size = 0) {
    if (!subject_.has(call)) return;
    const bool is_refused = heap_.call(call, {.block = address, .alignment = 64, .size = size}) == 0;
    heap_.demand(Rule::bad_pointer, is_refused,
                 call == Call::usable_size ? Check{CheckKind::usable_is_zero, {}, address} : kGivesNull,
                 info(call == Call::try_free ? Call::free : call).name,
                 " accepted a pointer at which no live block starts");
  };
  demand_refused(Call::usable_size);
  demand_refused(Call::try_free);
  heap_.release(address, last_freed_);
  for (const std::uint64_t size : {24U, 0U}) {
    for (const Call call : {Call::realloc, Call::resize, Call::aligned_realloc}) demand_refused(call, size);
  }
  demand_no_change("a call with a bad pointer", CheckKind::region_kept);
}

void Runner::scribble(const Operation &operation) {
  const Address address = model_.live(operation.slot);
  if (address == 0) return;
  Contents &contents = model_.find(address)->contents;
  const std::uint32_t word = static_cast<std::uint32_t>(operation.extra);
  heap_.tell({ActionKind::scribble, {contents.front_size(), word}, address});
  for (std::uint64_t at = 0; at + sizeof word <= contents.front_size(); at += sizeof word) {
    std::memcpy(bytes_at(address + at), &word, sizeof word);
  }
  contents.reread(address);
}

void Runner::imitate(const Operation &operation) {
  constexpr std::uint64_t kLongestHeader = 64;
  const Address address = model_.live(operation.slot);
  const Address source = model_.latest(static_cast<std::uint32_t>(operation.extra));
  if (address == 0 || source == 0) return;
  Contents &contents = model_.find(address)->contents;
  const std::uint64_t count =
      std::min({operation.size, kLongestHeader, static_cast<std::uint64_t>(heap_.offset(source))});
  if (operation.size > contents.front_size() || !heap_.owns(source - count, count)) return;
  heap_.tell({ActionKind::imitate, {operation.size - count, count}, address, source});
  std::memmove(bytes_at(address + operation.size - count), bytes_at(source - count), count);
  contents.reread(address);
}

void Runner::bad_grow(std::uint64_t length) {
  const std::uint64_t step = subject_.natural_alignment();
  const bool shorter = length < heap_.arena.length() && heap_.arena.length() - length >= step;
  const bool too_long = subject_.limit() != 0 && length >= subject_.limit() + step;
  if ((!shorter && !too_long) || heap_.arena.has_gaps()) return;
  expect_no_change();
  const Address accepted = heap_.call(Call::grow, {.end = address_of(heap_.arena.base()) + length});
  heap_.demand(Rule::strict_request, accepted == 0, kGivesNull, "a region of ", heap_.arena.length(),
               " bytes was let become ", length);
  demand_no_change("refused growth");
}

// A guard may hold any one byte by chance, but none of those that real overruns are made of. The bytes are
// put back at the end, for the subject's teardown.
void Runner::overrun(const Operation &operation) {
  constexpr std::uint64_t kLongest = kPage;
  const Address address = model_.live(operation.slot);
  if (address == 0) return;
  const std::uint64_t usable = model_.find(address)->usable;
  std::uint64_t length = std::min(operation.size, kLongest);
  while (length != 0 && !(heap_.own_memory ? length == 1 : heap_.arena.contains(address + usable, length)))
    --length;
  unsigned char *const past = bytes_at(address + usable);
  const unsigned char value = static_cast<unsigned char>(operation.extra);
  std::vector<unsigned char> saved(length);
  raw_copy(saved.data(), past, length);
  if (length == 0 || (saved[0] == value && value >= 0x80 && value != 0xFF)) return;
  if (!inspected_) catch_up();
  heap_.tell({ActionKind::overrun, {usable, value, length}, address});
  raw_copy(past, std::vector<unsigned char>(length, value).data(), length);
  running_ = false;
  const auto demand_reported = [&](const char *call, bool is_reported, const Check &check) {
    heap_.demand(Rule::overrun, is_reported, check, call, " does not report ", ByteCount{length},
                 " of value ", unsigned{value}, " written past the end of ", heap_.mention(address));
  };
  if (subject_.check != nullptr) {
    demand_reported("the checker", heap_.ask_checker() != nullptr, {CheckKind::checker_refuses});
  }
  if (subject_.realloc != nullptr)
    demand_reported("realloc", heap_.call(Call::realloc, {.block = address, .size = 1}) == 0, kGivesNull);
  demand_reported("free", heap_.call(Call::try_free, {.block = address}) == 0, kGivesNull);
  raw_copy(past, saved.data(), length);
}

void Runner::damage(const Operation &operation) {
  const std::uint32_t word = static_cast<std::uint32_t>(operation.extra);
  if (!heap_.arena.contains(address_of(heap_.arena.base()) + operation.size, sizeof word)) return;
  std::memcpy(heap_.arena.base() + operation.size, &word, sizeof word);
  heap_.tell({ActionKind::damage, {operation.size, word}});
  damaged_ = true;
}

// What the checker accepts becomes the model's truth, and must then behave like any other heap.
void Runner::resume_after_damage() {
  damaged_ = just_freed_ = false;
  heap_.arena.remember();
  running_ = heap_.ask_checker() == nullptr;
  const std::optional<std::uint64_t> changed = heap_.arena.first_change();
  heap_.demand(Rule::clean_failure, !changed, {CheckKind::region_kept_by_checker, {changed.value_or(0)}},
               "the checker wrote to region[", changed.value_or(0), ']');
  heap_.tell({ActionKind::require_sound});
  if (!running_) return;

  freed_.clear();
  counters_.stop();
  Model before = std::exchange(model_, {});
  adopt([&](Address address) {
    const Block *known = before.find(address);
    return known != nullptr ? known->slot : kSlotLimit;
  });
}

void Runner::restore(std::string_view image) {
  if (image.size() != heap_.arena.length()) heap_.arena.set_length(image.size());
  std::memcpy(heap_.arena.base(), image.data(), image.size());
  heap_.shared.begin(heap_.region);
  model_ = {};
  usable_ = {};
  counters_.stop();
  freed_.clear();
  just_freed_ = false;
  std::uint32_t slots = 0;
  adopt([&](Address /*address*/) { return slots++; });
}

void Runner::adopt(const std::function<std::uint32_t(Address)> &slot_for) {
  take_walk();
  for (const Walked &block : walked_) {
    if (!block.live) continue;
    admit(block.address, slot_for(block.address), {block.size, 0}, 0);
    fill_fresh(block.address);
  }
  if (subject_.stats != nullptr)
    peak_ = highest_peak_ = std::max<std::uint64_t>(take_counters().peak, model_used());
  inspect();
}

}  // namespace tagheap::fuzz
