#include "fuzz/model/counters.hpp"

#include <algorithm>
#include <utility>

namespace tagheap::fuzz {
namespace {

// More than any counter, and small enough to add to.
constexpr std::uint64_t kAnyBytes = UINT64_MAX / 4;

std::uint64_t bytes_owned(const Instance &heap) {
  std::uint64_t bytes = heap.arena.length();
  for (std::size_t index = 0; heap.subject.asks_for_memory() && index < heap.subject.system->span_count;
       ++index) {
    const sim_span &span = heap.subject.system->spans[index];
    bytes += address_of(span.to) - address_of(span.from);
  }
  return bytes;
}

}  // namespace

void Counters::start(bool grows_unseen, bool merges) {
  const Capabilities &design = heap_.shared.capabilities;
  is_on_ = exist(heap_.subject);
  if (!is_on_) return;
  is_waiting_ = design.shows(Trait::counts_from_first_request);
  is_exact_ = (merges || heap_.subject.has(SUBJECT_NEVER_FREES)) && !design.shows(Trait::keeps_some_back) &&
              !design.shows(Trait::counts_freed_blocks);
  grows_unseen_ = grows_unseen;
  memory_ = bytes_owned(heap_);
}

void Counters::note_served(Address block, Request request) {
  if (!is_on_) return;
  has_served_ = has_served_since_reset_ = true;
  is_waiting_ = false;
  if (request.alignment != 0) {
    note_unseen(heap_.subject.room(request.alignment));
    padding_ += heap_.subject.room(request.alignment);
  }
  if (is_exact_) return;
  // A design of size classes may set a page aside for a block's class.
  constexpr std::size_t kMostClasses = 64;
  const std::uint64_t page =
      heap_.shared.capabilities.may_not_merge && touched_.size() < kMostClasses ? 4 * kPage : 0;

  const bool may_stay = request.size <= kLargestCached || heap_.shared.capabilities.may_not_merge;
  const std::uint64_t most = heap_.subject.room((may_stay ? request.size : 0) + request.alignment) + page;
  std::uint64_t &before = touched_[block];
  left_behind_ += std::max(most, before) - before;
  before = std::max(most, before);
}

void Counters::note_freed() {
  if (has_served_) unseen_ = kAnyBytes;
  has_freed_ = true;
}

void Counters::note_unseen(std::uint64_t bytes) { unseen_ = std::min(unseen_ + bytes, kAnyBytes); }

void Counters::note_interrupt() {
  has_served_ = has_freed_ = true;
  unseen_ = kAnyBytes;
}

// The low-water mark may start again, or stay. A heap that sets itself up at its first request may wait
// again.
void Counters::note_reset() {
  note_freed();
  has_served_since_reset_ = false;
  is_waiting_ = heap_.shared.capabilities.shows(Trait::counts_from_first_request);
  if (is_waiting_) used_.earlier = free_.earlier = std::nullopt;
  least_.earlier = least_.first = std::nullopt;
  unseen_ = kAnyBytes;
}

// Each new piece of memory may have cost a little for good.
void Counters::follow_memory() {
  constexpr std::uint64_t kMostPerPiece = 256;
  if (std::exchange(memory_, bytes_owned(heap_)) == memory_) return;
  used_.earlier = free_.earlier = free_.first = least_.earlier = least_.first = std::nullopt;
  used_.slack += kMostPerPiece;
  unseen_ = kAnyBytes;
}

bool Counters::is_empty() const {
  return model_.blocks().empty() && !(heap_.subject.has(SUBJECT_NEVER_FREES) && has_served_since_reset_);
}

std::uint64_t Counters::most_spent() const {
  return 4 * model_.requested_total() + model_.blocks().size() * heap_.subject.room(0) + padding_ +
         left_behind_;
}

template <class... Parts>
void Counters::demand(const Counter &counter, bool holds, CheckKind check, std::uint64_t number,
                      const Parts &...why) const {
  heap_.demand(counter.rule, holds,
               {check, {static_cast<std::uint64_t>(counter.call), number, model_.requested_total()}},
               info(counter.call).name, " is ", counter.now, ", ", why...);
}

void Counters::judge_count(const Counter &counter) const {
  const bool rises = counter.call == Call::used_bytes;  // with each request
  const std::uint64_t live = model_.requested_total();
  if (counter.earlier && has_served_ != has_freed_ && (is_exact_ || has_freed_)) {
    const bool may_rise = rises == has_served_;
    const bool counts_each = is_exact_ && !heap_.shared.capabilities.shows(Trait::counts_whole_pages) &&
                             !heap_.subject.has(SUBJECT_NEVER_FREES);
    const std::uint64_t step =
        counts_each ? std::max(live, live_earlier_) - std::min(live, live_earlier_) : 0;
    demand(counter,
           may_rise ? counter.now >= *counter.earlier + step : counter.now + step <= *counter.earlier,
           may_rise ? CheckKind::counter_not_lower : CheckKind::counter_not_higher, step, "and was ",
           *counter.earlier, has_served_ ? " before a request" : " before a free",
           step != 0 ? text(" of ", ByteCount{step}) : "");
  }
  if (!counter.first && !rises) return;
  const std::uint64_t first = counter.first.value_or(0);
  const std::uint64_t slack = counter.first ? counter.slack + left_behind_ : 0;
  if (counter.first && is_empty()) {
    return demand(counter, counter.now <= first + slack && first <= counter.now + slack,
                  CheckKind::counter_is_back, slack, "with every block freed, and was ", first,
                  " on the empty heap before");
  }
  demand(counter, rises ? counter.now + slack >= first + live : counter.now + live <= first + slack,
         rises ? CheckKind::counter_up_by_live : CheckKind::counter_down_by_live, slack, "with ",
         ByteCount{live}, " live",
         counter.first ? ", and was " + std::to_string(first) + " on the empty heap" : "");
}

void Counters::judge_low_water_mark() const {
  constexpr std::uint64_t kMostOwnData = 16 * kKiB;
  const std::uint64_t earlier = least_.earlier.value_or(kAnyBytes);
  demand(least_, least_.now <= earlier, CheckKind::counter_not_higher, 0, "and has been ", earlier);
  if (heap_.subject.has(Call::free_bytes)) {
    const std::uint64_t lowest = std::min(earlier, free_.now);
    demand(least_, least_.now <= free_.now, CheckKind::least_within_free, 0, "though only ", free_.now,
           " are free now");
    demand(least_, least_.now + unseen_ >= lowest, CheckKind::least_was_reached, unseen_,
           "though no fewer than ", lowest, " have been free");
  } else if (least_.first) {
    const std::uint64_t live = model_.requested_total();
    const std::uint64_t most = 2 * peak_spent_ + kMostOwnData;  // a realloc that moves holds two blocks
    demand(least_, least_.now + live <= *least_.first + least_.slack, CheckKind::counter_down_by_live,
           least_.slack, "with ", ByteCount{live}, " live, and was ", *least_.first, " at first");
    demand(
        least_,
        least_.now + most >= *least_.first || unseen_ == kAnyBytes || heap_.subject.has(SUBJECT_NEVER_FREES),
        CheckKind::counter_down_at_most, most, "and was ", *least_.first,
        " at first, though far less has been live");
  }
}

void Counters::remember(Counter &counter) const {
  const std::uint64_t code = static_cast<std::uint64_t>(counter.call);
  counter.earlier = counter.now;
  heap_.tell({ActionKind::read_earlier, {code}});
  const bool is_mark = counter.call == Call::least_free_bytes;
  if (counter.first || !(is_mark ? unseen_ != kAnyBytes : is_empty())) return;
  counter.first = counter.now;
  counter.slack = is_mark ? most_spent() : 0;
  heap_.tell({ActionKind::read_first, {code}});
}

void Counters::judge() {
  if (!is_on_) return;
  const auto each = [&](auto visit) {
    for (Counter *counter : {&used_, &free_, &least_}) {
      if (heap_.subject.has(counter->call)) visit(*counter);
    }
  };
  each([&](Counter &counter) { counter.now = heap_.call(counter.call); });
  if (is_waiting_) return;
  follow_memory();
  peak_spent_ = std::max(peak_spent_, most_spent());
  each([&](const Counter &counter) {
    if (grows_unseen_ && counter.call != Call::used_bytes) return;
    demand(counter, counter.now <= heap_.ceiling(), CheckKind::counter_at_most, heap_.ceiling(),
           "which is more than the allocator can have");
    if (counter.call == Call::least_free_bytes) return judge_low_water_mark();
    judge_count(counter);
  });
  each([&](Counter &counter) { remember(counter); });
  has_served_ = has_freed_ = false;
  live_earlier_ = model_.requested_total();
  unseen_ = 0;
}

}  // namespace tagheap::fuzz
