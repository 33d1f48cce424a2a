#include "fuzz/worker/encoded_op.hpp"

#include <algorithm>
#include <cstring>
#include <iterator>

namespace tagheap::fuzz {
namespace {

constexpr unsigned kWordBits = 8 * sizeof(std::size_t);

// From -32 to 31, in wrapping arithmetic.
std::uint64_t nudge(unsigned amount) { return std::uint64_t{amount % 64} - 32; }

std::uint64_t power_of_two(unsigned exponent) { return std::uint64_t{1} << (exponent % kWordBits); }

std::uint64_t scaled(std::uint64_t whole, std::uint16_t fraction) { return whole * fraction >> 16; }

std::uint64_t size_in(const Runner &runner, std::uint32_t slot) {
  const Address address = runner.model().live(slot);
  return address != 0 ? runner.model().blocks().at(address).size : 0;
}

std::uint64_t gap_size(const EncodedOp &encoded, const Runner &runner) {
  const std::vector<Span> gaps = runner.model().gaps(runner.usable());
  return gaps.empty() ? 64 : gaps[encoded.other % gaps.size()].size();
}

// What the slot's block could become by taking the gap on its right, or the gaps on both sides.
std::uint64_t reach(const Runner &runner, std::uint32_t slot, bool leftward) {
  const Address address = runner.model().live(slot);
  if (address == 0) return 64;
  const Span around = runner.model().surroundings(address, runner.usable());
  return Span{leftward ? around.from : address, around.to}.size();
}

std::uint64_t raw_size(const EncodedOp &encoded, const Runner &runner) {
  const std::uint32_t slot = encoded.slot % kEncodedSlots;
  const std::uint16_t amount = encoded.amount;
  const std::uint64_t length = runner.scale();
  const std::uint64_t largest = runner.largest().value_or(runner.baseline().capacity);
  switch (encoded.shape % 32) {
    case 0 ... 8: return 1 + amount % 128U;
    case 9 ... 12: return 1 + amount % 1200U;
    case 13 ... 14: return scaled(length / 8, amount);
    case 15: return scaled(length, amount);
    case 16: return largest + amount % 2U;
    case 17: return largest + nudge(amount);
    case 18 ... 19: return gap_size(encoded, runner) + nudge(amount);
    case 20: return size_in(runner, slot) + nudge(amount);
    case 21 ... 22: return size_in(runner, encoded.other % kEncodedSlots);
    case 23: return runner.last_freed_size();
    case 24: return reach(runner, slot, false) + nudge(amount);
    case 25: return reach(runner, slot, true) + nudge(amount);
    case 26: return power_of_two(encoded.other % 17U) + nudge(amount);
    case 27: return power_of_two(encoded.other) + (amount % 2 == 0 ? 16 : nudge(amount / 2U));
    case 28: return UINT64_MAX - amount % (encoded.other % 2 == 0 ? 80U : 8200U);
    case 29: return length + nudge(amount);
    case 30:
      return std::max(runner.heap().subject.limit(), 4 * kGiB) + nudge(amount) * (1 + encoded.other % 8U);
    default: return 0;
  }
}

std::uint64_t within_reason(std::size_t size, const Runner &runner) {
  return runner.is_vast(size) ? size % Runner::kMostOwn : size;
}

std::uint64_t alignment_of(const EncodedOp &encoded, const Runner &runner) {
  const unsigned choice = encoded.other % 32U;
  if (choice < 28) return power_of_two(3 + choice % 10);
  if (choice < 30) return encoded.amount % 70U;
  // Between these, whether an address is aligned would depend on where the region was mapped.
  const std::uint64_t alignment = power_of_two(encoded.amount);
  return alignment <= kMiB || alignment > std::max(runner.heap().ceiling(), kGiB << 17) ? alignment : kMiB;
}

Operation calloc_of(const EncodedOp &encoded, std::uint32_t slot, std::uint64_t size) {
  const std::uint64_t count = 1 + encoded.other / 8U;
  switch (encoded.other % 8) {
    case 0: return {OpKind::calloc, slot, count + 1, SIZE_MAX / (count + 1) + 1 + encoded.amount % 8U};
    case 1:
      return {OpKind::calloc, slot, power_of_two(kWordBits / 2) + encoded.amount % 2U,
              power_of_two(kWordBits / 2)};
    case 2: return {OpKind::calloc, slot, count, size / count};
    case 3: return {OpKind::calloc, slot, size, encoded.amount % 2U};
    default: return {OpKind::calloc, slot, size / count + 1, count};
  }
}

std::uint64_t stray_distance(const EncodedOp &encoded, const Runner &runner) {
  switch (encoded.shape % 8) {
    case 0 ... 1: return 0;
    case 2: return nudge(encoded.amount);
    case 3 ... 4: return 16 * (1 + encoded.amount % 8U);
    case 5: return 16 * nudge(encoded.amount);
    case 6:
      return scaled(2 * runner.heap().arena.length(), encoded.amount) / 16 * 16 -
             runner.heap().arena.length() / 16 * 16;
    default: return power_of_two(encoded.other);
  }
}

std::uint64_t growth_of(const EncodedOp &encoded) {
  if (encoded.shape == UINT8_MAX) return 16 * kMiB + encoded.amount;
  return encoded.shape % 4 == 0 ? encoded.amount : encoded.amount % 41U;
}

std::uint32_t word_at(const Runner &runner, std::uint64_t offset) {
  std::uint32_t word = 0;
  const Arena &arena = runner.heap().arena;
  if (offset < arena.length() && arena.length() - offset >= sizeof word) {
    std::memcpy(&word, arena.base() + offset, sizeof word);
  }
  return word;
}

// Words near a block's two ends and the region's are where allocators keep their data. The values are those
// that such data takes: nearly right, zero, small, or another block's position.
Operation damage_of(const EncodedOp &encoded, const Runner &runner) {
  const Instance &heap = runner.heap();
  const std::vector<Walked> &blocks = runner.walked();
  if (blocks.empty()) return {OpKind::damage, 0, encoded.amount, encoded.other};
  const auto start_of = [&](unsigned index) {
    return static_cast<std::uint64_t>(heap.offset(blocks[index % blocks.size()].address));
  };
  const auto end_of = [&](std::size_t index) {
    return start_of(static_cast<unsigned>(index)) + blocks[index % blocks.size()].size;
  };
  const std::uint64_t skew = start_of(0) % 16;
  const std::uint64_t step = 4 * std::uint64_t{encoded.slot};
  std::uint64_t offset = 0;
  switch (encoded.shape % 8) {
    case 0: offset = start_of(encoded.slot) - 4; break;
    case 1: offset = start_of(encoded.slot); break;
    case 2: offset = start_of(encoded.slot) + 4; break;
    case 3: offset = end_of(encoded.slot) - 4; break;
    case 4: offset = skew + step % 96; break;
    case 5: offset = end_of(blocks.size() - 1) + step; break;
    case 6: offset = (heap.arena.length() - skew) / 16 * 16 + skew - 4 - step; break;
    default: offset = scaled(heap.arena.length(), encoded.amount);
  }
  const std::uint32_t old = word_at(runner, offset);
  std::uint64_t value = 0;
  switch (encoded.shape / 8 % 8) {
    case 0 ... 1: value = old ^ (1U << (encoded.other % 32)); break;
    case 2: value = old + nudge(encoded.other); break;
    case 3 ... 4: value = start_of(encoded.other) / 16; break;
    case 5: value = encoded.amount; break;
    case 6: value = word_at(runner, start_of(encoded.other) - 4); break;
    default: break;
  }
  return {OpKind::damage, 0, offset, value & UINT32_MAX};
}

// Calls that few subjects have take codes that the others spend on calls that few have, so that a corpus
// means the same to a subject without them.
std::optional<Operation> system_operation(const EncodedOp &encoded, const Runner &runner) {
  const std::uint32_t slot = encoded.slot % kEncodedSlots;
  const std::uint64_t chance = encoded.other % (encoded.other < 128 ? 4U : 32U);
  const std::uint64_t length = runner.heap().arena.length();
  switch (encoded.action) {
    case 117 ... 120: return Operation{OpKind::query};
    case 127:
      return Operation{OpKind::overrun, slot, 1 + encoded.amount % (encoded.shape % 2 == 0 ? 4U : 64U),
                       encoded.shape % 3 == 0 ? 0U : encoded.other};
    case 231 ... 239: return Operation{OpKind::interrupt_free, slot, 0, chance};
    case 240 ... 243: return Operation{OpKind::interrupt_malloc, slot, 1 + encoded.amount % 128U, chance};
    case 244:
    case 246 ... 247: return Operation{OpKind::starve, 0, encoded.other % 2 == 0 ? 1 : encoded.other / 8U};
    case 248:
      return Operation{OpKind::add_region, 0, std::uint64_t{encoded.amount} >> encoded.shape % 8,
                       1 + encoded.other % 64U};
    case 249 ... 250:
      return Operation{OpKind::shrink, 0,
                       encoded.shape % 4 == 0   ? 1 + encoded.amount % 128U
                       : encoded.shape % 4 == 1 ? length / 2 + nudge(encoded.amount)
                                                : scaled(length, encoded.amount)};
    case 251:
    case 255: return Operation{OpKind::intrude, 0, 16 * (1 + std::uint64_t{encoded.amount % 8U})};
    default: return std::nullopt;
  }
}

// Inspecting a large region is slow.
unsigned operation_budget(const Runner &runner) {
  const std::uint64_t length = runner.heap().own_memory ? 0 : runner.heap().arena.length();
  return length > 4 * kMiB ? 12 : length > 256 * kKiB ? 48 : 400;
}

RegionSpec resolve(const EncodedRegion &encoded, const Subject &subject) {
  RegionSpec region{64 * kKiB, 0, encoded.dirt % 4 == 1 ? RegionSpec::kNoise : encoded.dirt};
  switch (encoded.shape) {
    case 0 ... 79: region.length = 512 + encoded.amount % 3584U; break;
    case 80 ... 179: region.length = 4096 + encoded.amount % 16384U; break;
    case 180 ... 199: region.length = encoded.amount % 512U; break;
    case 200 ... 223: region.length = 64 * kKiB; break;
    case 224 ... 239:
      region.length = power_of_two(9 + encoded.amount / 64U % 9) + nudge(encoded.amount);
      break;
    case 240 ... 252: region.length = 2 * std::uint64_t{encoded.amount}; break;
    case 253: region.length = kMiB + nudge(encoded.amount); break;
    case 254: region.length = 16 * kMiB + 1024 * std::uint64_t{encoded.amount}; break;
    default:
      region.length = subject.limit() != 0 && subject.limit() < SIZE_MAX / 4
                          ? subject.limit() + 16 + encoded.amount % 64U
                          : kMiB;
  }
  if (encoded.placement % 4 == 2) region.length -= region.length % 64;
  if (encoded.placement % 4 == 1) region.lead = encoded.placement / 4U;
  if (encoded.placement % 4 >= 2) region.lead = lead_to_touch_end(region.length);
  return region;
}

Operation resolve(const EncodedOp &encoded, const Runner &runner, FuzzMode mode) {
  const OpKind kind = kind_of(encoded, mode);
  const std::optional<Operation> rare = system_operation(encoded, runner);
  if (kind != OpKind::damage && rare && runner.heap().subject.supports(rare->kind)) return *rare;
  const std::uint32_t slot = encoded.slot % kEncodedSlots;
  const std::uint64_t length = runner.scale();
  const auto size = [&] { return within_reason(raw_size(encoded, runner), runner); };
  switch (kind) {
    case OpKind::malloc:
    case OpKind::realloc:
    case OpKind::resize: return {kind, slot, size(), 0};
    case OpKind::calloc: return calloc_of(encoded, slot, size());
    case OpKind::aligned_alloc:
    case OpKind::aligned_realloc: return {kind, slot, size(), alignment_of(encoded, runner)};
    case OpKind::free:
      return runner.heap().subject.is_arena() && encoded.other % 8 == 0 ? Operation{OpKind::reset}
                                                                        : Operation{kind, slot};
    case OpKind::fill: return {kind, slot, std::max(size(), length / 96 + 1), 0};
    case OpKind::drain: return {kind, 0, 0, encoded.amount % 3U};
    case OpKind::stray: return {kind, slot, stray_distance(encoded, runner), 0};
    case OpKind::scribble: return {kind, slot, 0, std::uint64_t{encoded.amount} >> (encoded.other % 16)};
    case OpKind::imitate:
      return {kind, slot, 16 * (1 + std::uint64_t{encoded.amount % 8U}), encoded.other % kEncodedSlots};
    case OpKind::grow:
      return runner.heap().subject.has(Call::grow) ? Operation{kind, 0, growth_of(encoded), 0}
                                                   : Operation{OpKind::reset};
    case OpKind::bad_grow: return {kind, 0, raw_size(encoded, runner), 0};
    case OpKind::damage: return damage_of(encoded, runner);
    default: return {kind, 0, 0, 0};
  }
}

}  // namespace

OpKind kind_of(const EncodedOp &encoded, FuzzMode mode) {
  const unsigned action = encoded.action % 128U;
  if (mode == FuzzMode::damage && encoded.action >= 208) return OpKind::damage;
  switch (action) {
    case 0 ... 39: return OpKind::malloc;
    case 40 ... 73: return OpKind::free;
    case 74 ... 89: return OpKind::realloc;
    case 90 ... 95: return OpKind::calloc;
    case 96 ... 102: return OpKind::aligned_alloc;
    case 103 ... 107: return OpKind::aligned_realloc;
    case 108 ... 111: return OpKind::resize;
    case 112 ... 116: return OpKind::stray;
    case 117: return OpKind::scribble;
    case 118 ... 119: return OpKind::imitate;
    case 120 ... 122: return OpKind::grow;
    case 123: return OpKind::bad_grow;
    case 124 ... 125: return OpKind::fill;
    case 126: return encoded.other % 2 == 0 ? OpKind::drain : OpKind::reset;
    default: return OpKind::reset_peak;
  }
}

void append(Input &input, const EncodedRegion &encoded) {
  input.insert(input.end(),
               {encoded.shape, static_cast<std::uint8_t>(encoded.amount),
                static_cast<std::uint8_t>(encoded.amount >> 8), encoded.placement, encoded.dirt});
}

void append(Input &input, const EncodedOp &encoded) {
  input.insert(input.end(),
               {encoded.action, encoded.slot, encoded.shape, static_cast<std::uint8_t>(encoded.amount),
                static_cast<std::uint8_t>(encoded.amount >> 8), encoded.other});
}

std::optional<Finding> run_input(const Subject &subject, std::span<const std::uint8_t> input, FuzzMode mode,
                                 SharedState &shared) {
  constexpr std::size_t kRegionBytes = 5;
  constexpr std::size_t kOperationBytes = 6;
  // One malloc, since libFuzzer gives up where its first input reaches none of the subject.
  static constexpr std::uint8_t kPlainest[kRegionBytes + kOperationBytes] = {};
  if (input.size() < kRegionBytes) input = kPlainest;
  const auto pair_at = [&](std::size_t at) {
    return static_cast<std::uint16_t>(input[at] | input[at + 1] << 8);
  };
  try {
    Runner runner(subject, resolve(EncodedRegion{input[0], pair_at(1), input[3], input[4]}, subject), shared,
                  mode == FuzzMode::operations ? kBrisk : Thoroughness{});
    std::size_t at = kRegionBytes;
    for (unsigned count = 0; runner.running() && count < operation_budget(runner);
         ++count, at += kOperationBytes) {
      if (at + kOperationBytes > input.size()) break;
      const EncodedOp encoded{input[at], input[at + 1], input[at + 2], pair_at(at + 3), input[at + 5]};
      runner.apply(resolve(encoded, runner, mode));
    }
    runner.apply({OpKind::drain, 0, 0, input.size() % 3});
    // Looking for lost memory can cost more than the rest of the input.
    if (input.size() % 4 == 1) runner.settle();
  } catch (const Finding &finding) {
    if (mode == FuzzMode::damage || shared.probing) return finding;
    // An inspection after every call names the call at fault, and tells whether that fault is known.
    const bool was_late = shared.call_class == kToBePlaced;
    const CallClass seen = shared.call_class;
    std::optional<Finding> exact = run(subject, shared.scenario(), shared);
    if (exact || (was_late && shared.known.has(finding.rule, kTooFarBack))) return exact;
    shared.call_class = seen;
    return finding;
  }
  return std::nullopt;
}

}  // namespace tagheap::fuzz
