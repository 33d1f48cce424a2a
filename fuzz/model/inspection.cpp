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
  if (!inspected_ && subject_.largest_request != nullptr) largest_ = heap_.call(subject_.largest_request);
  has_walk_ = inspected_ || (has_block && subject_.walk != nullptr && subject_.has(SUBJECT_USES_NEIGHBOURS) &&
                             model_.blocks().size() <= kFewBlocks);
  if (has_walk_ && !inspected_) inspect_walk();
  expect_no_change(!largest_ || request.size == 0 || request.alignment != 0 || request.size > *largest_);
}

void Runner::demand_no_change(const char *call, const char *check) {
  if (!std::exchange(is_remembered_, false) || interrupted_) return;
  const std::optional<std::uint64_t> changed = heap_.arena.first_change();
  heap_.demand(Rule::clean_failure, !changed, {check, {changed.value_or(0)}, "region[$0]"}, call,
               " changed region[", changed.value_or(0), ']');
}

void Runner::demand_intact(Address address, const Block &block) const {
  const std::optional<std::uint64_t> changed = block.contents.first_difference(address, block.usable);
  heap_.demand(
      Rule::contents, !changed,
      {"!@0 || @0[$1] == $2", {address, changed.value_or(0), changed ? block.contents.at(*changed) : 0U}},
      "byte ", changed.value_or(0), " of ", heap_.mention(address), ", which is live and has ",
      ByteCount{block.size}, ", changed");
}

void Runner::take_walk() {
  walked_.clear();
  subject_visitor *const collect = [](void *walked, void *block, std::size_t size, int live) {
    static_cast<std::vector<Walked> *>(walked)->push_back({address_of(block), size, live != 0});
  };
  heap_.call(subject_.walk, collect, &walked_);
}

void Runner::inspect_walk() {
  constexpr const char *kShowsBlock = "!@0 || walk(@0).found >= #0";
  take_walk();
  Model::Blocks::const_iterator expected = model_.blocks().begin();
  const Walked *left = nullptr;
  for (const Walked &block : walked_) {
    const Instance::Mention at = heap_.mention(block.address);
    const bool placed = heap_.own_memory || heap_.arena.contains(block.address, block.size);
    heap_.demand(
        Rule::walk, placed && (left == nullptr || left->address + left->size <= block.address),
        {placed ? "walk(NULL).disorder == 0"
                : "walk(NULL).first >= region && walk(NULL).end <= region + $L && !walk(NULL).disorder"},
        "the walk shows ", at, ", of ", ByteCount{block.size}, ", out of order or out of bounds");
    if (left != nullptr && subject_.stats != nullptr && !heap_.own_memory && !heap_.arena.has_gaps()) {
      heap_.demand(Rule::walk, left->address + left->size + overhead_ == block.address,
                   {"walk(NULL).span == walk(NULL).bytes + (walk(NULL).blocks - 1) * counters().overhead"},
                   "the walk leaves bytes before ", at, " unaccounted for");
    }
    if (block.live) {
      const bool known = expected != model_.blocks().end() && expected->first == block.address;
      const bool is_extra = expected == model_.blocks().end() || block.address < expected->first;
      heap_.demand(Rule::walk, known && block.size >= expected->second.usable,
                   is_extra ? Code{"!walk(@0).found", {block.address}} : Code{kShowsBlock, {expected->first}},
                   "the walk shows ", at, " as live with ", ByteCount{block.size},
                   ", and the model does not");
      ++expected;
    } else if (left != nullptr && subject_.has(SUBJECT_MERGES) &&
               (!heap_.arena.has_gaps() ||
                heap_.arena.contains(left->address, block.address - left->address))) {
      heap_.demand(Rule::merging, left->live, {"walk(NULL).unmerged == 0"}, at,
                   " is free, and so is the one before it");
    }
    left = &block;
  }
  const bool complete = expected == model_.blocks().end();
  heap_.demand(Rule::walk, complete, {kShowsBlock, {complete ? 0 : expected->first}}, "the walk misses ",
               heap_.mention(complete ? 0 : expected->first), ", which is live");
  if (left == nullptr || subject_.largest_request == nullptr || heap_.arena.has_gaps()) return;
  if (left->live && subject_.has(SUBJECT_REPORTS_OVERRUNS)) return;  // the walk stops short of its guard
  const Span now{walked_.front().address, left->address + static_cast<Address>(left->size)};
  heap_.demand(Rule::capacity, now.size() >= usable_.size(),
               {"walk(NULL).span >= before", {}, "walk(NULL).span"}, "the blocks span ", now.size(),
               " bytes, down from ", usable_.size());
  usable_ = now;
}

void Runner::inspect_counters() {
  subject_counters counters{};
  heap_.call(subject_.stats, &counters);
  overhead_ = counters.overhead;
  const auto demand_equal = [&](const char *name, const char *check, std::uint64_t stated,
                                std::uint64_t right) {
    heap_.demand(Rule::counters, stated == right, {check, {right}}, "`", name, "` is ", stated,
                 ", and should be ", right);
  };
  demand_equal("blocks", "counters().blocks == $N", counters.blocks, model_.blocks().size());
  if (subject_.usable_size != nullptr) {
    demand_equal("used", "counters().used == $U", counters.used, model_used());
    const std::uint64_t most = std::max(peak_, highest_peak_);
    if (heap_.demand(
            Rule::counters, peak_ <= counters.peak && counters.peak <= most,
            {counters.peak < peak_ ? "counters().peak >= $0" : "counters().peak <= $1", {peak_, most}},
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
  demand_equal("free", "counters().free == walk(NULL).free_bytes + walk(NULL).frees * counters().overhead",
               counters.free, free);
}

void Runner::inspect() {
  heap_.demand_canaries();
  if (subject_.check != nullptr) {
    const char *fault = heap_.call(subject_.check, heap_.arena.base(), heap_.arena.length());
    heap_.demand(Rule::checker, fault == nullptr, {"subject_check(heap, region, $L) == NULL"},
                 fault != nullptr ? fault : "");
  }
  for (const auto &[address, block] : model_.blocks()) {
    demand_intact(address, block);
    if (subject_.usable_size == nullptr) continue;
    const std::uint64_t usable = heap_.call(subject_.usable_size, bytes_at(address));
    heap_.demand(Rule::usable_size, usable == block.usable,
                 {"!@0 || subject_usable_size(heap, @0) == before",
                  {address},
                  "@0 ? subject_usable_size(heap, @0) : 0"},
                 "the usable size of ", heap_.mention(address), " went from ", block.usable, " to ", usable);
  }
  if (subject_.stats != nullptr) {
    inspect_counters();
  } else if (subject_.walk != nullptr) {
    inspect_walk();
  }
  if (subject_.largest_request != nullptr) {
    largest_ = heap_.call(subject_.largest_request);
    const std::uint64_t gap = merges() && !has_lost_track_ ? widest_gap() : 0;
    const char *check = *largest_ > heap_.ceiling() ? "subject_largest_request(heap) <= $2"
                        : subject_.room_for != nullptr
                            ? "$0 < subject_room_for(subject_largest_request(heap) + 1)"
                            : "$0 < 4 * subject_largest_request(heap) + $1";
    heap_.demand(Rule::largest_request, *largest_ <= heap_.ceiling() && gap < subject_.room(*largest_ + 1),
                 {check, {gap, subject_.room(1), heap_.ceiling()}}, "the largest request is ", *largest_,
                 ", with a gap of ", gap, " bytes free");
  }
  inspected_ = true;
}

}  // namespace tagheap::fuzz
