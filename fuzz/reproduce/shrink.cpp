#include "fuzz/reproduce/shrink.hpp"

#include <algorithm>
#include <bit>
#include <map>

#include "fuzz/subject/calls.hpp"

namespace tagheap::fuzz {
namespace {

// The same call with less to it, most drastic first.
std::vector<Operation> plainer(const Operation &operation) {
  std::vector<Operation> all;
  switch (operation.kind) {
    case OpKind::calloc:
      all.push_back({OpKind::malloc, operation.slot, operation.size * operation.extra, 0});
      break;
    case OpKind::aligned_realloc: all.push_back({OpKind::realloc, operation.slot, operation.size, 0}); break;
    case OpKind::aligned_alloc:
    case OpKind::realloc:
    case OpKind::fill: all.push_back({OpKind::malloc, operation.slot, operation.size, 0}); break;
    case OpKind::malloc:
    case OpKind::resize:
    case OpKind::add_region:
    case OpKind::interrupt_malloc:
    case OpKind::grow: break;
    case OpKind::starve: return {{OpKind::starve, 0, std::min<std::uint64_t>(operation.size, 1)}};
    default: return all;
  }
  for (const std::uint64_t size :
       {std::uint64_t{16}, std::uint64_t{64}, std::bit_floor(operation.size / 2)}) {
    // A smaller size makes a fill longer.
    if (size != 0 && (size < operation.size || operation.size == 0) && operation.kind != OpKind::fill) {
      all.push_back({operation.kind, operation.slot, size, operation.extra});
    }
  }
  return all;
}

Scenario renumbered(Scenario scenario) {
  std::map<std::uint64_t, std::uint32_t> numbers;
  const auto number = [&](std::uint64_t slot) {
    return numbers.emplace(slot, static_cast<std::uint32_t>(numbers.size())).first->second;
  };
  for (Operation &operation : scenario.operations) {
    if (info(operation.kind).syntax.operands[0] == Operand::slot) operation.slot = number(operation.slot);
    if (operation.kind == OpKind::imitate) operation.extra = number(operation.extra);
  }
  return scenario;
}

class Shrinker {
 public:
  Shrinker(Scenario scenario, const Trial &fails, const std::function<bool()> &out_of_time)
      : best_(std::move(scenario)), fails_(fails), out_of_time_(out_of_time) {}

  Scenario run() {
    constexpr std::size_t kShort = 40;
    // This alone may show that the fault is one already found.
    if (!best_.operations.empty()) simplify_call(best_.operations.size() - 1);
    for (Scenario before; before != best_ && !out_of_time_();) {
      before = best_;
      drop_runs();
      if (best_.operations.size() > kShort) continue;
      drop_slots();
      simplify_region();
      for (std::size_t index = 0; index < best_.operations.size(); ++index) simplify_call(index);
      if (before == best_) drop_pairs();
    }
    return renumbered(best_);
  }

 private:
  bool attempt(const Scenario &candidate) {
    if (candidate == best_ || out_of_time_()) return false;
    std::optional<Scenario> ran = fails_(candidate);
    if (ran) best_ = std::move(*ran);
    return ran.has_value();
  }

  static Scenario without(Scenario scenario, std::size_t from, std::size_t count) {
    const std::vector<Operation>::iterator first =
        scenario.operations.begin() + static_cast<std::ptrdiff_t>(from);
    scenario.operations.erase(
        first, first + static_cast<std::ptrdiff_t>(std::min(count, scenario.operations.size() - from)));
    return scenario;
  }

  void drop_runs() {
    for (std::size_t count = std::bit_floor(best_.operations.size()); count != 0; count /= 2) {
      for (std::size_t from = 0; from < best_.operations.size() && !out_of_time_();) {
        if (!attempt(without(best_, from, count))) from += count;
      }
    }
  }

  // A block's whole life can often go where no single call of it can.
  void drop_slots() {
    for (std::size_t index = 0; index < best_.operations.size(); ++index) {
      Scenario candidate = best_;
      const std::uint32_t slot = best_.operations[index].slot;
      const std::size_t dropped = std::erase_if(candidate.operations, [&](const Operation &call) {
        return call.slot == slot && call.kind != OpKind::drain;
      });
      if (dropped > 1) attempt(candidate);
    }
  }

  void drop_pairs() {
    for (std::size_t second = 2; second < best_.operations.size(); ++second) {
      for (std::size_t first = 0; first + 1 < second; ++first) {
        if (attempt(without(without(best_, second, 1), first, 1))) return;
      }
    }
  }

  void simplify_region() {
    const RegionSpec plain;
    if (attempt({plain, best_.operations})) return;
    attempt(
        {{plain.length + best_.region.length % 64, best_.region.lead, best_.region.dirt}, best_.operations});
    attempt({{best_.region.length, plain.lead, best_.region.dirt}, best_.operations});
    attempt({{best_.region.length, best_.region.lead, plain.dirt}, best_.operations});
  }

  void simplify_call(std::size_t index) {
    for (const Operation &replacement : plainer(best_.operations[index])) {
      Scenario candidate = best_;
      candidate.operations[index] = replacement;
      if (attempt(candidate)) break;
    }
  }

  Scenario best_;
  const Trial &fails_;
  const std::function<bool()> &out_of_time_;
};

}  // namespace

Scenario shrink(Scenario scenario, const Trial &fails, const std::function<bool()> &out_of_time) {
  return Shrinker(std::move(scenario), fails, out_of_time).run();
}

}  // namespace tagheap::fuzz
