// Whether a subject that gives NULL had the room. Only a plain case is a finding: every allocator wastes
// some.
#include <utility>

#include "fuzz/model/runner.hpp"

namespace tagheap::fuzz {
namespace {

std::vector<Walked>::const_iterator find_walked(const std::vector<Walked> &walked, Address address) {
  return std::lower_bound(walked.begin(), walked.end(), address,
                          [](const Walked &block, Address wanted) { return block.address < wanted; });
}

}  // namespace

// Of a heap that grows by sbrk, what lies between the lowest and the highest block so far is known to be
// usable.
bool Runner::has_measured_break() const {
  return heap_.own_memory && subject_.uses(SIM_BREAK) && !subject_.uses(SIM_MAPPINGS | SIM_C_LIBRARY);
}

// So is what lies between any heap's blocks, which is needed where the first capacity says nothing of its
// size.
void Runner::note_served(Span block) {
  const auto hull = [&](Span span) {
    return Span{std::min(span.from, block.from), std::max(span.to, block.to)};
  };
  if (has_measured_break() && subject_.system->owns(bytes_at(block.from), block.size()) != 0)
    usable_ = usable_.to == 0 ? block : hull(usable_);
  const Capabilities &known = heap_.shared.capabilities;
  const bool is_needed = subject_.asks_for_memory()
                             ? (known.refused_traits & bit_of(Trait::never_merges)) != 0
                             : known.demands.max_request != 0 &&
                                   known.demands.max_request <= baseline_.capacity &&
                                   (!heap_.own_memory || heap_.has_static_heap());
  if (!is_needed) return;
  const std::vector<Span>::iterator joined = std::ranges::find_if(
      served_, [&](Span span) { return heap_.owns(hull(span).from, hull(span).size()); });
  if (joined != served_.end()) *joined = hull(*joined);
  if (joined == served_.end()) served_.push_back(block);
}

std::uint64_t Runner::widest_gap() const {
  constexpr std::uint64_t kMostTried = 8 * kMiB;  // a larger heap may come in chunks that never merge
  Span usable = usable_;
  if (has_measured_break()) {
    if (subject_.system->span_count != 1 || usable.size() > kMostTried) usable = {};
    usable.to = std::min(usable.to, address_of(subject_.system->spans[0].to));
  }
  std::uint64_t widest = 0;
  for (const Span &gap : model_.gaps(usable)) widest = std::max(widest, gap.size());
  for (const Span &span : served_) {
    if (!heap_.owns(span.from, span.size())) continue;
    for (const Span &gap : model_.gaps(span)) widest = std::max(widest, gap.size());
  }
  return widest;
}

void Runner::judge_null(Request request, bool follows_free) {
  if (request.size > heap_.ceiling() || request.alignment > heap_.ceiling() || interrupted_) return;
  const bool was_refused = subject_.asks_for_memory() && subject_.system->refused != 0;
  if (follows_free && !was_refused) {
    // The fault is that of the call that sized the block.
    const OpKind call =
        std::exchange(heap_.shared.call_class.call, freed_was_resized_ ? OpKind::realloc : OpKind::malloc);
    heap_.demand(Rule::just_freed, !subject_.has(SUBJECT_REUSES_FREED), kSucceeds, request.size,
                 " bytes were just freed, and asking for them again gives NULL");
    heap_.shared.call_class.call = call;
    if (call != OpKind::realloc && request.alignment == 0 && !subject_.has(SUBJECT_REUSES_FREED))
      note(Trait::refuses_just_freed);
  }
  // C lets an allocator refuse any alignment that it does not support.
  if (has_lost_track_ || (request.alignment != 0 && subject_.room_for == nullptr)) return;

  const auto demand_justified = [&](bool holds, const auto &...why) {
    heap_.demand(Rule::unjustified_null, holds, kSucceeds, "a request for ", ByteCount{request.size},
                 " gives NULL, ", why...);
  };
  demand_justified(!heap_.shared.capabilities.demands.must_serve,
                   "and the baseline's subject served requests");
  demand_justified(!heap_.is_pool() || was_refused || subject_.has(SUBJECT_NEVER_FREES) ||
                       model_.blocks().size() >= most_live_,
                   "with ", model_.blocks().size(), " blocks live in a pool that has held ", most_live_);
  const std::uint64_t room = subject_.room(request.size + request.alignment);
  if (is_unbounded() && !was_refused) {
    demand_justified(model_.usable_total() + room >= Baseline::kPlenty / 4 ||
                         (!merges() && spent_ > Baseline::kPlenty / 4),
                     "with only ", model_.usable_total(), " bytes live");
  }
  // A pool may serve only blocks of its own size, but those are not so large.
  const bool is_fresh_and_large =
      heap_.has_static_heap() && applied_ == 0 && serial_ == 0 && heap_.shared.largest_served > 4 * kPage;
  demand_justified(!is_fresh_and_large || request.size > 64, "as the first on a heap that serves ",
                   heap_.shared.largest_served, " bytes");
  if (!merges()) {
    // A design of size classes may set a page aside for each.
    const std::uint64_t pages =
        heap_.shared.capabilities.may_not_merge ? std::min<std::uint64_t>(serial_, 64) * 4 * kPage : 0;
    std::uint64_t known = usable_.size();
    for (const Span &span : served_)
      known = std::max<std::uint64_t>(known, subject_.is_arena() ? span.size() : 0);
    return demand_justified(was_refused || spent_ + pages + room > known || has_measured_break(),
                            "though the heap could hold it beside every block so far");
  }
  const std::uint64_t gap = widest_gap();
  demand_justified(gap < room + (shows(Trait::keeps_some_back) ? 4 * kPage : 0), "with a gap of ", gap,
                   " bytes free");
  const std::uint64_t length = heap_.arena.length();
  const bool ordinary = !heap_.own_memory && length >= 64 * kKiB && length <= kMiB &&
                        heap_.region.lead == 0 && length % kPage == 0 && !was_refused && applied_ == 0;
  demand_justified(!ordinary || serial_ != 0 || std::max(request.size, request.alignment) > 64,
                   "as the first on a region of ", length, " bytes");
}

void Runner::demand_capacity() {
  if ((!merges() && !subject_.is_arena()) || has_lost_track_) return;
  if (subject_.asks_for_memory() &&
      (subject_.system->refused != 0 || baseline_.capacity == Baseline::kPlenty) && !has_measured_break())
    return;
  // A heap that grows by the whole request keeps the larger of what it has and what is left to get.
  const bool grows = has_measured_break();
  const std::uint64_t had = grows ? widest_gap() : baseline_.capacity;
  const std::uint64_t asked = heap_.at_most_allowed(grows || shows(Trait::keeps_some_back) ? had / 4 : had);
  if (had == 0 || asked < (grows ? subject_.room(1) : 1) ||
      (had == Baseline::kPlenty && subject_.uses(SIM_C_LIBRARY)))
    return;
  if (subject_.asks_for_memory()) starve(grows ? 1000 : 0);
  heap_.shared.call_class = {OpKind::malloc};
  const Address whole = heap_.call(Call::malloc, {.size = asked});
  // A mended allocator may have less to give at first.
  const CheckKind check = heap_.own_memory || asked != had || is_resized_ ? CheckKind::succeeds
                          : tells_all()                                   ? CheckKind::largest_as_when_fresh
                                                                          : CheckKind::served_as_when_fresh;
  heap_.demand(Rule::capacity, whole != 0, {check, {asked, heap_.region.length}},
               grows         ? "the heap has served blocks across "
               : is_resized_ ? "the region has room for well over "
                             : "the fresh heap served ",
               had, " bytes; ", subject_.is_arena() ? "after a reset" : "with every block freed",
               grows ? " and no more memory" : "", ", a request for ", asked, " gives NULL");
  if (grows) starve(0);
  if (whole == 0) return;
  admit(whole, kSlotLimit, {asked, 0}, 0);
  peak_ = std::max(peak_, model_used());
  counters_.judge();
  if (subject_.is_arena()) return reset();
  heap_.shared.call_class = {OpKind::free};
  std::erase_if(freed_,
                [&](const Freed &freed) { return freed.part.from < whole + asked && whole < freed.part.to; });
  const std::size_t unseen = freed_.size();
  release(whole);
  if (asked == had) freed_.resize(unseen);
}

bool Runner::fits_in_place(Address address, Request request) const {
  if (!has_walk_ || interrupted_ || subject_.walk == nullptr || !subject_.has(SUBJECT_USES_NEIGHBOURS))
    return false;
  std::vector<Walked>::const_iterator last = find_walked(walked_, address);
  if (last + 1 != walked_.end() && !last[1].live) ++last;
  const std::uint64_t room = last->address + last->size - address;
  return address % std::max<std::uint64_t>(request.alignment, 1) == 0 && request.size <= room &&
         heap_.owns(address, room);
}

bool Runner::fits_with_neighbours(Address address, Request request) const {
  if (!has_walk_ || interrupted_ || subject_.walk == nullptr || !subject_.has(SUBJECT_USES_NEIGHBOURS))
    return false;
  std::vector<Walked>::const_iterator first = find_walked(walked_, address);
  std::vector<Walked>::const_iterator last = first;
  if (first != walked_.begin() && !first[-1].live) --first;
  if (last + 1 != walked_.end() && !last[1].live) ++last;
  const std::uint64_t room = last->address + last->size - first->address;
  const std::uint64_t pad = (0 - first->address) & (std::max<std::uint64_t>(request.alignment, 1) - 1);
  return pad <= room && request.size <= room - pad && heap_.owns(first->address, room);
}

}  // namespace tagheap::fuzz
