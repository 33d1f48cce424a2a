// What the runner demands of the whole heap after an operation.
#include <algorithm>
#include <utility>

#include "fuzz/model/runner.hpp"

namespace tagheap::fuzz {

// A copy of a large region costs as much as an inspection, and so is made only after one.
void Runner::expect_no_change(bool may_fail) {
  is_remembered_ =
      subject_.has(SUBJECT_FAILS_CLEANLY) && may_fail && (inspected_ || heap_.arena.length() <= 128 * kKiB);
  if (is_remembered_) heap_.arena.remember();
}

// What a request's own rules need to know, between inspections too. A walk is taken only of a few blocks.
void Runner::look_before(Request request, bool has_block) {
  constexpr std::size_t kFewBlocks = 64;
  if (!inspected_ && subject_.largest_request != nullptr) largest_ = heap_.call(Call::largest_request);
  has_walk_ = inspected_ || (has_block && subject_.walk != nullptr && subject_.has(SUBJECT_USES_NEIGHBOURS) &&
                             model_.blocks().size() <= kFewBlocks);
  if (has_walk_ && !inspected_) inspect_walk();
  expect_no_change(!largest_ || request.size == 0 || request.alignment != 0 || request.size > *largest_);
}

void Runner::demand_no_change(const char *call, CheckKind check) {
  if (!std::exchange(is_remembered_, false) || interrupted_) return;
  const std::optional<std::uint64_t> changed = heap_.arena.first_change();
  heap_.demand(Rule::clean_failure, !changed, {check, {changed.value_or(0)}}, call, " changed region[",
               changed.value_or(0), ']');
}

void Runner::demand_intact(Address address, const Block &block) const {
  const std::optional<std::uint64_t> changed = block.contents.first_difference(address, block.usable);
  heap_.demand(
      Rule::contents, !changed,
      {CheckKind::byte_is, {changed.value_or(0), changed ? block.contents.at(*changed) : 0U}, address},
      "byte ", changed.value_or(0), " of ", heap_.mention(address), ", which is live and has ",
      ByteCount{block.size}, ", changed");
}

void Runner::take_walk() {
  walked_.clear();
  subject_visitor *const collect = [](void *walked, void *block, std::size_t size, int live) {
    static_cast<std::vector<Walked> *>(walked)->push_back({address_of(block), size, live != 0});
  };
  heap_.call(Call::walk, {.visit = reinterpret_cast<Address>(collect), .context = address_of(&walked_)});
}

subject_counters Runner::take_counters() {
  subject_counters counters{};
  heap_.call(Call::stats, {.counters = address_of(&counters)});
  return counters;
}

void Runner::inspect_walk() {
  take_walk();
  Model::Blocks::const_iterator expected = model_.blocks().begin();
  const Walked *left = nullptr;
  for (const Walked &block : walked_) {
    const Instance::Mention at = heap_.mention(block.address);
    const bool placed = heap_.own_memory || heap_.arena.contains(block.address, block.size);
    heap_.demand(Rule::walk, placed && (left == nullptr || left->address + left->size <= block.address),
                 {placed ? CheckKind::walk_in_order : CheckKind::walk_inside}, "the walk shows ", at, ", of ",
                 ByteCount{block.size}, ", out of order or out of bounds");
    if (left != nullptr && subject_.stats != nullptr && !heap_.own_memory && !heap_.arena.has_gaps()) {
      heap_.demand(Rule::walk, left->address + left->size + overhead_ == block.address,
                   {CheckKind::walk_tiles}, "the walk leaves bytes before ", at, " unaccounted for");
    }
    if (block.live) {
      const bool known = expected != model_.blocks().end() && expected->first == block.address;
      const bool is_extra = expected == model_.blocks().end() || block.address < expected->first;
      heap_.demand(Rule::walk, known && block.size >= expected->second.usable,
                   is_extra ? Check{CheckKind::walk_omits, {}, block.address}
                            : Check{CheckKind::walk_shows, {}, expected->first},
                   "the walk shows ", at, " as live with ", ByteCount{block.size},
                   ", and the model does not");
      ++expected;
    } else if (left != nullptr && subject_.has(SUBJECT_MERGES) &&
               (!heap_.arena.has_gaps() ||
                heap_.arena.contains(left->address, block.address - left->address))) {
      heap_.demand(Rule::merging, left->live, {CheckKind::walk_coalesced}, at,
                   " is free, and so is the one before it");
    }
    left = &block;
  }
  const bool complete = expected == model_.blocks().end();
  heap_.demand(Rule::walk, complete, {CheckKind::walk_shows, {}, complete ? 0 : expected->first},
               "the walk misses ", heap_.mention(complete ? 0 : expected->first), ", which is live");
  if (left == nullptr || subject_.largest_request == nullptr || heap_.arena.has_gaps()) return;
  if (left->live && subject_.has(SUBJECT_REPORTS_OVERRUNS)) return;  // the walk stops short of its guard
  const Span now{walked_.front().address, left->address + static_cast<Address>(left->size)};
  heap_.demand(Rule::capacity, now.size() >= usable_.size(), {CheckKind::walk_span_kept}, "the blocks span ",
               now.size(), " bytes, down from ", usable_.size());
  usable_ = now;
}

void Runner::inspect_counters() {
  const subject_counters counters = take_counters();
  overhead_ = counters.overhead;
  const auto demand_equal = [&](const char *name, CheckKind check, std::uint64_t stated,
                                std::uint64_t right) {
    heap_.demand(Rule::counters, stated == right, {check, {right}}, "`", name, "` is ", stated,
                 ", and should be ", right);
  };
  demand_equal("blocks", CheckKind::counts_blocks, counters.blocks, model_.blocks().size());
  if (subject_.usable_size != nullptr) {
    demand_equal("used", CheckKind::counts_used, counters.used, model_used());
    const std::uint64_t most = std::max(peak_, highest_peak_);
    if (heap_.demand(Rule::counters, peak_ <= counters.peak && counters.peak <= most,
                     counters.peak < peak_ ? Check{CheckKind::peak_at_least, {peak_}}
                                           : Check{CheckKind::peak_at_most, {most}},
                     "`peak` is ", counters.peak, ", and should be ", counters.peak < peak_ ? peak_ : most,
                     most == peak_           ? ""
                     : counters.peak < peak_ ? " or more"
                                             : " or less")) {
      if (counters.peak > peak_ && !subject_.uses(SIM_LOCK)) note(Trait::peak_counts_both);
      peak_ = highest_peak_ = counters.peak;
    }
  }
  if (subject_.walk == nullptr) return;
  inspect_walk();
  std::uint64_t free = 0;
  for (const Walked &block : walked_) free += block.live ? 0 : block.size + overhead_;
  demand_equal("free", CheckKind::counts_free, counters.free, free);
}

void Runner::inspect() {
  heap_.demand_canaries();
  if (subject_.check != nullptr) {
    const char *fault = heap_.ask_checker();
    heap_.demand(Rule::checker, fault == nullptr, {CheckKind::checker_accepts},
                 fault != nullptr ? fault : "");
  }
  std::vector<std::pair<Address, std::uint64_t>> grown;
  for (const auto &[address, block] : model_.blocks()) {
    demand_intact(address, block);
    if (subject_.usable_size == nullptr) continue;
    const std::uint64_t usable = heap_.call(Call::usable_size, {.block = address});
    heap_.demand(Rule::usable_size, usable >= block.usable, {CheckKind::usable_kept, {}, address},
                 "the usable size of ", heap_.mention(address), " went from ", block.usable, " to ", usable);
    if (usable > block.usable) grown.emplace_back(address, usable);
  }
  for (const auto &[address, usable] : grown) widen(address, usable);
  counters_.judge();
  if (subject_.stats != nullptr) {
    inspect_counters();
  } else if (subject_.walk != nullptr) {
    inspect_walk();
  }
  if (subject_.largest_request != nullptr) {
    largest_ = heap_.call(Call::largest_request);
    const std::uint64_t gap = merges() && !has_lost_track_ && largest_is_current() ? widest_gap() : 0;
    const Check check =
        *largest_ > heap_.ceiling()
            ? Check{CheckKind::largest_at_most, {heap_.ceiling()}}
            : Check{subject_.has(Call::room_for) ? CheckKind::largest_fills_gap : CheckKind::largest_near_gap,
                    {gap, subject_.room(1)}};
    heap_.demand(Rule::largest_request,
                 *largest_ <= heap_.ceiling() &&
                     (gap < subject_.room(*largest_ + 1) || *largest_ >= heap_.at_most_allowed(UINT64_MAX)),
                 check, "the largest request is ", *largest_, ", with a gap of ", gap, " bytes free");
  }
  inspected_ = true;
}

}  // namespace tagheap::fuzz
