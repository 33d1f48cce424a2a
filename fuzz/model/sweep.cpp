#include "fuzz/model/sweep.hpp"

#include <algorithm>
#include <bit>
#include <set>
#include <utility>

namespace tagheap::fuzz {
namespace {

constexpr std::size_t kMostTaken = 70000;
constexpr std::size_t kMostOfOneSize = 4096;  // where the heap need not be used up; some take linear time

}  // namespace

std::uint64_t total_bytes(std::vector<Freed> freed) {
  std::sort(freed.begin(), freed.end(),
            [](const Freed &one, const Freed &other) { return one.part.from < other.part.from; });
  std::uint64_t total = 0;
  Address end = 0;
  for (const Freed &each : freed) {
    total += Span{std::max(end, each.part.from), each.part.to}.size();
    end = std::max(end, each.part.to);
  }
  return total;
}

bool Sweep::take(Request request) {
  const Subject &subject = heap_.subject;
  const bool is_aligned = request.alignment != 0 && subject.has(Call::aligned_alloc);
  heap_.shared.call_class = {is_aligned ? OpKind::aligned_alloc : OpKind::malloc,
                             subject.asks_for_memory() ? EdgeCase::no_memory : EdgeCase::none};
  const Address block = heap_.call(is_aligned ? Call::aligned_alloc : Call::malloc,
                                   {.alignment = request.alignment, .size = request.size});
  if (block == 0) return false;
  heap_.demand_placement(block, request.size, is_aligned ? request.alignment : 0);
  taken_.emplace_back(block, Request{request.size, is_aligned ? request.alignment : 0});
  bytes_taken_ += request.size;
  seen_.push_back({block, block + static_cast<Address>(request.size)});
  return true;
}

// Gives whether a request failed.
bool Sweep::take_all(Request request, std::size_t most) {
  while (taken_.size() < most && bytes_taken_ < std::max(4 * largest_, 64 * kMiB)) {
    if (!take(request)) return true;
  }
  return false;
}

bool Sweep::take_each_size() {
  std::set<Request> requests{{largest_}};
  for (std::uint64_t size = std::bit_floor(largest_); size != 0; size /= 2) requests.insert({size});
  for (const Freed &freed : unseen_) requests.insert(freed.request);
  return std::all_of(requests.rbegin(), requests.rend(),
                     [&](Request request) { return take_all(request, kMostTaken); });
}

// For a heap that gives more than is asked, so that little of each block goes unseen.
bool Sweep::take_largest_first() {
  for (std::uint64_t size = largest_; size != 0;) {
    if (!take_all({size}, kMostTaken)) return false;
    std::uint64_t refused = std::exchange(size, 0);
    while (refused - size > 1) {
      const std::uint64_t middle = size + (refused - size) / 2;
      const bool is_served = take({middle});
      (is_served ? size : refused) = middle;
      if (is_served) give_back_last();
    }
  }
  return true;
}

// What lies close by a block of one byte may be its header or its padding.
void Sweep::take_smallest() {
  take_all({1}, kMostOfOneSize);
  std::vector<Address> sorted;
  for (const auto &[block, request] : taken_) sorted.push_back(block);
  std::sort(sorted.begin(), sorted.end());
  Address stride = static_cast<Address>(heap_.subject.room(1) / 2);
  for (std::size_t index = 1; index < sorted.size(); ++index)
    stride = std::min(stride, sorted[index] - sorted[index - 1]);
  for (const Address block : sorted) seen_.push_back({block - stride, block + 2 * stride});
}

void Sweep::give_back_last() {
  heap_.shared.call_class = {OpKind::free};
  heap_.release(taken_.back().first, taken_.back().second);
  bytes_taken_ -= taken_.back().second.size;
  taken_.pop_back();
}

void Sweep::give_back() {
  while (!taken_.empty()) give_back_last();
  std::sort(seen_.begin(), seen_.end(), [](Span one, Span other) { return one.from < other.from; });
  for (std::size_t index = 1; index < seen_.size(); ++index)
    seen_[index].to = std::max(seen_[index].to, seen_[index - 1].to);
  std::erase_if(unseen_, [&](const Freed &freed) {
    const std::vector<Span>::const_iterator after = std::partition_point(
        seen_.begin(), seen_.end(), [&](Span span) { return span.from < freed.part.to; });
    return (after != seen_.begin() && std::prev(after)->to > freed.part.from) ||
           !heap_.owns(freed.part.from, freed.part.size());
  });
  seen_.clear();
}

// Each round's frees also push out whatever a quarantine held back from it.
std::optional<std::vector<Freed>> Sweep::run(std::uint64_t least_bytes) {
  const auto is_settled = [&] {
    give_back();
    return total_bytes(unseen_) < least_bytes;
  };
  bool is_used_up = take_each_size();
  if (!is_settled() && is_used_up) {
    take_all(unseen_.back().request, kMostOfOneSize);
    if (!is_settled()) take_smallest();
    if (!is_settled()) is_used_up = take_largest_first();
  }
  if (is_settled()) return std::vector<Freed>{};
  return is_used_up ? std::optional(unseen_) : std::nullopt;
}

}  // namespace tagheap::fuzz
