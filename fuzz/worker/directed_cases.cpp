#include "fuzz/worker/directed_cases.hpp"

#include <algorithm>
#include <array>

#include "fuzz/worker/query_states.hpp"

namespace tagheap::fuzz {
namespace {

using Calls = std::vector<Operation>;

constexpr unsigned kWordBits = 8 * sizeof(std::size_t);
constexpr Operation kDrain{OpKind::drain};
constexpr RegionSpec kUsual{64 * kKiB, 0, RegionSpec::kNoise};

RegionSpec against_end(std::uint64_t length) {
  return {length, lead_to_touch_end(length), RegionSpec::kNoise};
}

std::uint64_t capacity_of(const Runner &runner) {
  return runner.is_vast(runner.baseline().capacity) ? kMiB : runner.baseline().capacity;
}

class Cases {
 public:
  Cases(const Subject &subject, const Capabilities &capabilities) : subject_(subject) {
    shortage();
    merging();
    resets();
    reuse();
    losses(capabilities);
    reallocation();
    alignment();
    misuse();
    overruns();
    growth();
    more_regions();
    interrupts();
    impossible_sizes();
    if (subject.has(SUBJECT_OWN_MEMORY)) return;
    small_regions();
    large_regions();
  }

  std::vector<DirectedCase> all;

 private:
  void add(const RegionSpec &region, const Calls &calls) {
    all.push_back({region, [calls](const Runner & /*runner*/) { return calls; }});
  }

  // One size, in each call that takes one. Each has a heap of its own, so that no fault hides another.
  void add_requests(std::uint64_t size) {
    for (const Operation &call : Calls{{OpKind::malloc, 1, size},
                                       {OpKind::calloc, 1, size, 1},
                                       {OpKind::aligned_alloc, 1, size, 64},
                                       {OpKind::realloc, 0, size},
                                       {OpKind::resize, 0, size},
                                       {OpKind::aligned_realloc, 0, size, 64}}) {
      if (!subject_.supports(call.kind)) continue;
      all.push_back(
          {kUsual, [call](const Runner &runner) -> Calls {
             if (runner.is_vast(call.size)) return {};
             return {
                 {OpKind::malloc, 0, 100}, call, {OpKind::malloc, 2, 100}, {OpKind::malloc, 3, 100}, kDrain};
           }});
    }
  }

  void resets() {
    constexpr Operation kReset{OpKind::reset};
    for (std::uint64_t size = 200; size < kUsual.length && subject_.supports(OpKind::reset); size *= 7) {
      add(kUsual, {kReset, {OpKind::malloc, 0, size}, kReset, kReset, {OpKind::malloc, 0, 2 * size}, kDrain});
      add(kUsual, {{OpKind::malloc, 0, size},
                   {OpKind::malloc, 1, size},
                   {OpKind::free, 0},
                   kReset,
                   {OpKind::malloc, 0, size},
                   {OpKind::calloc, 1, size, 1},
                   {OpKind::malloc, 2, size},
                   kDrain});
      if (size == 200)
        add({16 * kKiB},
            {{OpKind::fill, 0, size}, {OpKind::free, 0}, kReset, {OpKind::fill, 0, size}, kDrain});
    }
  }

  void merging() {
    std::array<std::uint32_t, 3> order{0, 1, 2};
    do {
      add(kUsual, {{OpKind::malloc, 0, 9000},
                   {OpKind::malloc, 1, 9000},
                   {OpKind::malloc, 2, 9000},
                   {OpKind::malloc, 3, 16},
                   {OpKind::free, order[0]},
                   {OpKind::free, order[1]},
                   {OpKind::free, order[2]},
                   kDrain});
    } while (std::next_permutation(order.begin(), order.end()));
    for (std::uint64_t less = 0; less <= 72; less += 4) {
      add(kUsual, {{OpKind::malloc, 0, 256},
                   {OpKind::malloc, 1, 16},
                   {OpKind::free, 0},
                   {OpKind::malloc, 0, 256 - less},
                   {OpKind::free, 0},
                   {OpKind::malloc, 0, 256 - less},
                   kDrain});
    }
  }

  void reuse() {
    add(kUsual, {{OpKind::malloc, 0, 0},
                 {OpKind::malloc, 1, 8},
                 {OpKind::malloc, 2, 0},
                 {OpKind::free, 0},
                 {OpKind::free, 9},
                 kDrain});
    add(kUsual, {{OpKind::realloc, 0, 16}, {OpKind::realloc, 1, 0}, {OpKind::realloc, 0, 0}, kDrain});
    add(kUsual, {{OpKind::malloc, 0, 300}, {OpKind::free, 0}, {OpKind::calloc, 0, 3, 100}, kDrain});
    for (const std::uint64_t size : {24U, 1000U, 20010U}) {
      add(kUsual, {{OpKind::malloc, 0, size},
                   {OpKind::fill, 1, 600},
                   {OpKind::fill, 1, 8},
                   {OpKind::free, 0},
                   {OpKind::malloc, 0, size},
                   kDrain});
    }
    for (const std::uint64_t order : {0U, 1U, 2U})
      add(kUsual, {{OpKind::fill, 0, 24}, {OpKind::drain, 0, 0, order}});
    // A little lost each time adds up.
    for (const std::uint64_t size : {24U, 100U}) {
      Calls cycles;
      for (unsigned count = 0; count < 600; ++count)
        cycles.insert(cycles.end(), {{OpKind::malloc, 0, size + count % 3 * 8}, {OpKind::free, 0}});
      cycles.push_back(kDrain);
      add(kUsual, cycles);
    }
    for (std::uint64_t near = 0; near < 80; near += 4) {
      all.push_back(
          {kUsual, [near](const Runner &runner) -> Calls {
             return {{OpKind::malloc, 0, capacity_of(runner) + 32 - near}, {OpKind::malloc, 1, 1}, kDrain};
           }});
    }
  }

  // Enough of each size that a loss is plain, for a heap whose first capacity would not show it.
  void losses(const Capabilities &capabilities) {
    if ((capabilities.refused_traits & bit_of(Trait::never_merges)) != 0) {
      Calls small;
      for (std::uint32_t slot = 0; slot < 300; ++slot) small.push_back({OpKind::malloc, slot, 24});
      for (std::uint32_t slot = 1; slot < 299; ++slot) small.push_back({OpKind::free, slot});
      small.insert(small.end(), {{OpKind::starve, 0, 1000}, {OpKind::fill, 1, 500}});
      add(kUsual, small);
    }
    const bool is_excused = capabilities.may_not_merge || capabilities.shows(Trait::keeps_some_back) ||
                            capabilities.demands.max_request != 0 || subject_.has(SUBJECT_NEVER_MERGES) ||
                            subject_.asks_for_memory() || subject_.uses(SIM_C_LIBRARY | SIM_BANKS) ||
                            (subject_.has(SUBJECT_OWN_MEMORY) && subject_.globals == nullptr);
    if (!is_excused || subject_.has(SUBJECT_NEVER_FREES)) return;
    for (std::uint64_t size = 8, order = 0; size < kUsual.length / 2;
         size += std::max<std::uint64_t>(size / 64 * 8, 8)) {
      Calls calls;
      for (std::uint32_t slot = 0; slot < std::max<std::uint64_t>(3 * kKiB / size, 2); ++slot)
        calls.push_back({OpKind::malloc, slot, size});
      calls.push_back({OpKind::drain, 0, 0, order++ % 3});
      add(kUsual, calls);
    }
    for (const std::uint64_t size : {24U, 200U, 3000U}) {
      for (const std::uint64_t order : {0U, 1U, 2U}) {
        const Operation drain{OpKind::drain, 0, 0, order};
        add({16 * kKiB}, {{OpKind::fill, 0, size}, drain, {OpKind::fill, 0, size}, drain});
      }
      // Its whole is served first, so that a loss of any part of it counts.
      all.push_back(
          {kUsual, [size](const Runner &runner) {
             const std::uint64_t whole = std::min(capacity_of(runner), kUsual.length);
             Calls calls{{OpKind::malloc, 0, whole}, {OpKind::free, 0}};
             for (std::uint64_t count = 0; count < (size == 200 ? whole / 8 : 1); ++count)
               calls.insert(calls.end(), {{OpKind::malloc, 0, size + count % 3 * 8}, {OpKind::free, 0}});
             calls.push_back(kDrain);
             return calls;
           }});
    }
  }

  void impossible_sizes() {
    for (const std::uint64_t less : {0U,  1U,  2U,  3U,  4U,  7U,  8U,  14U,  15U,   16U,  19U,
                                     23U, 24U, 31U, 32U, 47U, 63U, 64U, 127U, 4095U, 4096U}) {
      add_requests(SIZE_MAX - less);
    }
    // Just over a power of two, a size is narrowed. Just under one, it is rounded past a table's end.
    for (unsigned power = 15; power < kWordBits; ++power) {
      const std::uint64_t edge = std::uint64_t{1} << power;
      add_requests(edge + 16);
      if (power > 40 && power < kWordBits - 2) continue;
      for (const std::uint64_t less : {std::uint64_t{1}, std::uint64_t{16}, edge / 128})
        add_requests(edge - less);
    }
    for (std::uint64_t less = 0; less <= 64; less += 8) add_requests(kUsual.length - less);
    for (const std::uint64_t count : {2U, 3U, 16U}) {
      add(kUsual, {{OpKind::calloc, 0, count, SIZE_MAX / count + 2},
                   {OpKind::calloc, 1, SIZE_MAX / count + 2, count}});
    }
    constexpr std::uint64_t kRoot = std::uint64_t{1} << kWordBits / 2;
    add(kUsual, {{OpKind::calloc, 0, kRoot + 1, kRoot}, {OpKind::calloc, 1, kRoot, kRoot}});
    add(kUsual, {{OpKind::calloc, 0, 0, 5}, {OpKind::calloc, 1, 5, 0}});
  }

  void reallocation() {
    for (std::uint64_t size = 1; size <= 80; size += size % 8 == 0 ? 1U : 7U) {
      for (const std::uint32_t freed : {1U, 9U}) {
        add(kUsual, {{OpKind::malloc, 0, size},
                     {OpKind::malloc, 1, 40},
                     {OpKind::malloc, 2, 40},
                     {OpKind::free, freed},
                     {OpKind::realloc, 0, size + 1},
                     {OpKind::realloc, 0, size + 48},
                     {OpKind::realloc, 0, size},
                     kDrain});
      }
    }
    Calls doubling{{OpKind::realloc, 0, 10}, {OpKind::malloc, 1, 10}};
    for (std::uint64_t size = 20; size < 2 * kUsual.length; size *= 2)
      doubling.push_back({OpKind::realloc, 0, size});
    doubling.insert(doubling.end(), {{OpKind::malloc, 2, 100}, {OpKind::realloc, 0, 0}, kDrain});
    add(kUsual, doubling);
    // A block whose realloc failed is still there, with its neighbours free or not.
    for (const std::uint32_t freed : {9U, 0U, 2U}) {
      add(kUsual, {{OpKind::malloc, 0, 40},
                   {OpKind::malloc, 1, 40},
                   {OpKind::malloc, 2, 40},
                   {OpKind::fill, 3, 200},
                   {OpKind::starve, 0, 9},
                   {OpKind::free, freed},
                   {OpKind::realloc, 1, 9000},
                   {OpKind::fill, 3, 24},
                   kDrain});
    }
    // The region's last block moves down, so a copy of the new length would reach the guard page.
    all.push_back({kUsual, [](const Runner &runner) -> Calls {
                     return {{OpKind::malloc, 0, capacity_of(runner) / 16 * 15 - 256},
                             {OpKind::malloc, 1, 16},
                             {OpKind::malloc, 2, 16},
                             {OpKind::free, 0},
                             {OpKind::realloc, 2, capacity_of(runner) / 2},
                             kDrain};
                   }});
  }

  void alignment() {
    for (std::uint64_t alignment = 8; alignment <= kPage; alignment *= 2) {
      for (const std::uint64_t size : {1U, 24U, 64U, 100U}) {
        add(kUsual, {{OpKind::malloc, 0, size},
                     {OpKind::aligned_alloc, 1, size, alignment},
                     {OpKind::aligned_alloc, 2, size, alignment},
                     {OpKind::aligned_realloc, 0, size, alignment},
                     {OpKind::fill, 3, 700},
                     {OpKind::fill, 3, 16},
                     kDrain});
      }
    }
    for (const std::uint64_t alignment :
         {std::uint64_t{0}, std::uint64_t{24}, std::uint64_t{SIZE_MAX / 2 + 1}, UINT64_MAX}) {
      add(kUsual, {{OpKind::aligned_alloc, 0, 16, alignment}});
    }
  }

  void misuse() {
    for (const std::int64_t distance : {0, 1, 8, 16, 64, -16, 1 << 20}) {
      const Operation stray{OpKind::stray, 1, static_cast<std::uint64_t>(distance)};
      add(kUsual, {{OpKind::malloc, 0, 200},
                   {OpKind::malloc, 1, 200},
                   {OpKind::malloc, 2, 200},
                   {OpKind::imitate, 1, 64, 2},
                   stray,
                   {OpKind::free, 0},
                   {OpKind::free, 1},
                   stray,
                   kDrain});
    }
    if (!subject_.supports(OpKind::damage)) return;
    for (std::uint64_t offset = 0; offset < 256; offset += 4) {
      for (const std::uint64_t word : {std::uint64_t{0}, offset / 16, std::uint64_t{UINT32_MAX}}) {
        add({kPage}, {{OpKind::malloc, 0, 8},
                      {OpKind::malloc, 1, 8},
                      {OpKind::malloc, 2, 8},
                      {OpKind::malloc, 3, 8},
                      {OpKind::free, 0},
                      {OpKind::free, 2},
                      {OpKind::damage, 0, offset, word},
                      kDrain});
      }
    }
  }

  // A terminator, text and an erased flash byte: just past the end, and on into the next block.
  void overruns() {
    for (std::uint64_t size = 1; size <= 40 && subject_.supports(OpKind::overrun); ++size) {
      for (const auto &[length, value] : {std::pair{1U, 0U}, {1U, 65U}, {1U, 255U}, {24U, 0U}, {24U, 65U}})
        add(kUsual,
            {{OpKind::malloc, 0, size}, {OpKind::malloc, 1, size}, {OpKind::overrun, 0, length, value}});
    }
  }

  void growth() {
    for (std::uint64_t extra = 1; extra <= 40 && subject_.supports(OpKind::grow); ++extra) {
      add({kPage}, {{OpKind::grow, 0, extra}, {OpKind::grow, 0, extra}, {OpKind::fill, 0, 100}, kDrain});
      add({kPage}, {{OpKind::fill, 0, 100},
                    {OpKind::fill, 0, 1},
                    {OpKind::grow, 0, extra},
                    {OpKind::fill, 0, 1},
                    kDrain});
    }
  }

  void more_regions() {
    for (std::uint64_t odd = 0; odd < 17 && subject_.supports(OpKind::add_region); ++odd) {
      for (const std::uint64_t size : {odd * 4, 4 * kPage + odd}) {
        add(kUsual, {{OpKind::add_region, 0, size, 16 + odd},
                     {OpKind::malloc, 0, kUsual.length + size / 2},
                     {OpKind::fill, 0, 3000},
                     {OpKind::fill, 0, 24},
                     kDrain,
                     {OpKind::fill, 0, kUsual.length / 3}});
      }
    }
    for (std::uint64_t kept = kUsual.length - 1; kept > 256 && subject_.supports(OpKind::shrink);
         kept -= kept / 7) {
      for (const std::uint64_t size : {24U, 3000U}) {
        add(kUsual, {{OpKind::malloc, 0, size},
                     {OpKind::malloc, 1, size},
                     {OpKind::malloc, 2, size},
                     {OpKind::free, 1},
                     {OpKind::shrink, 0, kUsual.length - kept},
                     {OpKind::fill, 1, size},
                     {OpKind::shrink, 0, kept / 2},
                     kDrain,
                     {OpKind::grow, 0, kUsual.length - kept},
                     {OpKind::fill, 1, 200},
                     kDrain});
      }
    }
  }

  // Each call on a fresh heap, and on one whose last block is live or free.
  template <class Add>
  static void for_each_call(Add add_case) {
    const Calls three{{OpKind::malloc, 0, 40}, {OpKind::malloc, 1, 40}, {OpKind::malloc, 2, 9000}};
    for (const std::uint32_t freed : {3U, 9U, 2U, 1U, 0U}) {
      Calls before = freed == 3 ? Calls{} : three;
      if (freed < 3) before.push_back({OpKind::free, freed});
      for (const Operation &call : Calls{{OpKind::malloc, 3, 24},
                                         {OpKind::malloc, 3, 30000},
                                         {OpKind::calloc, 3, 10000, 3},
                                         {OpKind::aligned_alloc, 3, 30000, 64},
                                         {OpKind::realloc, 0, 80},
                                         {OpKind::realloc, 0, 30000},
                                         {OpKind::realloc, 2, 30000},
                                         {OpKind::free, 1},
                                         {OpKind::free, 2}})
        add_case(before, call);
    }
  }

  void add_around(const Operation &event) {
    if (!subject_.supports(event.kind)) return;
    for_each_call([&](Calls calls, const Operation &call) {
      calls.insert(calls.end(), {event,
                                 call,
                                 {OpKind::starve, 0, 0},
                                 {OpKind::malloc, 5, 24},
                                 {OpKind::malloc, 6, 20000},
                                 {OpKind::free, 2},
                                 {OpKind::free, 3},
                                 {OpKind::malloc, 7, 35000},
                                 kDrain});
      add(kUsual, calls);
    });
  }

  void shortage() {
    for (const std::uint64_t refusals : {1U, 9U}) add_around({OpKind::starve, 0, refusals});
    for (const std::uint64_t bytes : {16U, 4096U}) add_around({OpKind::intrude, 0, bytes});
  }

  void interrupts() {
    for (std::uint64_t chance = 0; chance < 6; ++chance) {
      add_around({OpKind::interrupt_malloc, 4, 24, chance});
      for (const std::uint32_t slot : {0U, 1U, 2U}) add_around({OpKind::interrupt_free, slot, 0, chance});
    }
  }

  void use_whole(const RegionSpec &region) {
    all.push_back({region, [](const Runner &runner) -> Calls {
                     const std::uint64_t whole = capacity_of(runner);
                     return {{OpKind::malloc, 0, whole},
                             {OpKind::free, 0},
                             {OpKind::malloc, 0, whole / 3},
                             {OpKind::malloc, 1, whole / 3},
                             {OpKind::malloc, 2, 8},
                             {OpKind::free, 0},
                             {OpKind::free, 1},
                             {OpKind::malloc, 0, whole / 2},
                             kDrain};
                   }});
  }

  void small_regions() {
    for (std::uint32_t odd = 1; odd < 16; ++odd) {
      use_whole({kUsual.length, odd});
      use_whole({kUsual.length + odd});
      use_whole(against_end(kUsual.length + odd));
    }
    for (std::uint64_t length = 0; length < 16 * kKiB; length += length < 320 ? 1 : length / 64 * 8) {
      use_whole({length});
      use_whole(against_end(length));
    }
  }

  void large_regions() {
    for (const std::uint64_t length :
         {256 * kKiB, kMiB, 16 * kMiB, 40 * kMiB, 64 * kMiB, 64 * kMiB + kPage, 80 * kMiB}) {
      use_whole({length});
    }
    if (subject_.limit() == 0 || subject_.limit() > std::min<std::uint64_t>(kLongestRegion / 2, SIZE_MAX / 4))
      return;
    for (const std::uint64_t length : {subject_.limit() - 16, subject_.limit(), subject_.limit() + kPage}) {
      add({length}, {{OpKind::malloc, 0, length},
                     {OpKind::malloc, 1, length / 2},
                     {OpKind::malloc, 2, 8},
                     {OpKind::free, 1}});
    }
  }

  const Subject &subject_;
};

}  // namespace

std::vector<DirectedCase> directed_cases(const Subject &subject, const Capabilities &capabilities) {
  // One case in four is a state, so that a stage which is cut short has tried both kinds.
  constexpr std::size_t kOthersPerState = 3;
  const std::vector<DirectedCase> others = Cases(subject, capabilities).all;
  const std::vector<DirectedCase> states = query_states(subject);
  std::vector<DirectedCase> all;
  for (std::size_t index = 0; index < std::max(others.size(), kOthersPerState * states.size()); ++index) {
    if (index < others.size()) all.push_back(others[index]);
    if (index % kOthersPerState == 0 && index / kOthersPerState < states.size())
      all.push_back(states[index / kOthersPerState]);
  }
  return all;
}

}  // namespace tagheap::fuzz
