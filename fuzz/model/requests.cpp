// The runner's calls that give or take a block.
#include <algorithm>
#include <bit>
#include <cstring>

#include "fuzz/model/runner.hpp"

namespace tagheap::fuzz {
namespace {

bool takes_alignment(Kind kind) { return kind == Kind::aligned_alloc || kind == Kind::aligned_realloc; }

bool has_bad_alignment(const Operation &operation) {
  return takes_alignment(operation.kind) && !std::has_single_bit(operation.extra);
}

std::uint64_t bytes_requested(const Operation &operation) {
  std::uint64_t size = operation.size;
  const bool overflows =
      operation.kind == Kind::calloc && __builtin_mul_overflow(size, operation.extra, &size);
  return overflows ? UINT64_MAX : size;
}

std::uint64_t first_nonzero(Address block, std::uint64_t size) {
  const unsigned char *bytes = bytes_at(block);
  if (size == 0 || (bytes[0] == 0 && std::memcmp(bytes, bytes + 1, size - 1) == 0)) return size;
  return address_of(std::find_if(bytes, bytes + size, [](unsigned char byte) { return byte != 0; })) - block;
}

std::vector<Walked>::const_iterator find_walked(const std::vector<Walked> &walked, Address address) {
  return std::lower_bound(walked.begin(), walked.end(), address,
                          [](const Walked &block, Address wanted) { return block.address < wanted; });
}

}  // namespace

bool Runner::permits(const Operation &operation) const {
  if (!subject_.supports(operation.kind)) return false;
  if (!takes_alignment(operation.kind) || subject_.has(SUBJECT_STRICT_REQUESTS)) return true;
  return !has_bad_alignment(operation) && operation.extra >= sizeof(void *);
}

void Runner::admit(Address address, std::uint32_t slot, Request request, std::uint64_t least_footprint) {
  heap_.demand_placement(address, request.size, request.alignment);
  Block block{slot, request.size, request.alignment, request.size, 0, 0, {}};
  if (subject_.usable_size != nullptr) {
    block.usable = heap_.call(subject_.usable_size, bytes_at(address));
    const bool inside =
        heap_.own_memory ? block.usable <= heap_.ceiling() : heap_.arena.contains(address, block.usable);
    heap_.demand(Rule::usable_size, block.usable >= request.size && inside,
                 {heap_.own_memory ? "!$r || (#r >= $0 && #r <= $1)"
                                   : "!$r || (#r >= $0 && #r <= (size_t)(region + $L - $r))",
                  {request.size, heap_.ceiling()}},
                 "a block of ", request.size, " bytes at offset ", heap_.offset(address),
                 " has a usable size of ", block.usable);
  }
  const std::optional<Address> other = model_.collision(address, block.usable);
  heap_.demand(Rule::overlap, !other, {"!$r || !@0 || $r + #r <= @0 || @0 + #0 <= $r", {other.value_or(0)}},
               "the new block of ", request.size, " bytes at offset ", heap_.offset(address),
               " overlaps the live block at offset ", heap_.offset(other.value_or(0)));

  // A subject that states both its slack and its blocks' sizes is held to them. Of others, waste is assumed.
  const std::uint64_t fair = subject_.room(request.size + request.alignment);
  const bool exact = subject_.room_for != nullptr && subject_.usable_size != nullptr;
  block.before = exact ? 0 : request.alignment;
  block.footprint = exact ? block.usable : std::max(fair, least_footprint);
  spent_ += fair;
  if (exact && subject_.has(SUBJECT_MERGES)) {
    heap_.demand(Rule::usable_size, block.usable <= fair,
                 {"!$r || #r <= subject_room_for($0)", {request.size + request.alignment}}, "a request for ",
                 request.size, " bytes was given ", block.usable, ", more than the stated slack");
  }
  model_.add(address, std::move(block));
}

void Runner::fill_fresh(Address address) {
  Block &block = *model_.find(address);
  ++serial_;
  if (heap_.witness != nullptr) heap_.witness->filling(address, block.size, serial_);
  block.contents.write_fresh(address, block.usable, thoroughness_.watch_limit, serial_);
}

Address Runner::allocate(const Operation &operation) {
  const Request request{bytes_requested(operation), takes_alignment(operation.kind) ? operation.extra : 0};
  expect_no_change();
  void *result = nullptr;
  switch (operation.kind) {
    case Kind::calloc: result = heap_.call(subject_.calloc, operation.extra, operation.size); break;
    case Kind::aligned_alloc:
      result = heap_.call(subject_.aligned_alloc, operation.extra, operation.size);
      break;
    case Kind::realloc: result = heap_.call(subject_.realloc, nullptr, operation.size); break;
    case Kind::aligned_realloc:
      result = heap_.call(subject_.aligned_realloc, nullptr, operation.extra, operation.size);
      break;
    default: result = heap_.call(subject_.malloc, operation.size);
  }
  const Address address = address_of(result);
  const bool nonsense = request.size == 0 || has_bad_alignment(operation);
  if (request.size == 0 && operation.kind == Kind::malloc && (heap_.own_memory || widest_gap() >= kPage)) {
    heap_.journal.note(address == 0 ? Trait::zero_gives_null : Trait::zero_gives_block);
  }
  if (nonsense && subject_.has(SUBJECT_STRICT_REQUESTS)) {
    heap_.demand(Rule::strict_request, address == 0, kGivesNull, "a request for ", request.size,
                 " bytes at alignment ", request.alignment, " did not give NULL");
  }
  if (!nonsense && inspected_ && largest_ && request.alignment == 0 && request.size <= heap_.ceiling()) {
    heap_.demand(Rule::largest_request, (address != 0) == (request.size <= *largest_),
                 {"($r != 0) == ($0 <= before)", {request.size}, "subject_largest_request(heap)"},
                 "with a largest request of ", *largest_, ", one for ", request.size,
                 address != 0 ? " succeeded" : " failed");
  }
  if (address == 0) {
    demand_no_change("a failed request");
    if (!nonsense) judge_null(request, just_freed_ && request == last_freed_);
    return 0;
  }
  admit(address, operation.slot, request, 0);
  if (operation.kind == Kind::calloc) {
    const std::uint64_t nonzero = first_nonzero(address, request.size);
    heap_.demand(Rule::calloc_zero, nonzero == request.size, {"!$r || $r[$0] == 0", {nonzero}}, "byte ",
                 nonzero, " of ", request.size, " is not zero");
  }
  fill_fresh(address);
  return address;
}

void Runner::judge_null(Request request, bool follows_free) {
  if (request.size > heap_.ceiling() || request.alignment > heap_.ceiling()) return;
  if (follows_free && subject_.has(SUBJECT_REUSES_FREED)) {
    heap_.demand(Rule::just_freed, false, kSucceeds, request.size,
                 " bytes were just freed, and asking for them again gives NULL");
  }
  if (follows_free && request.alignment == 0) heap_.journal.note(Trait::refuses_just_freed);

  const std::uint64_t room = subject_.room(request.size + request.alignment);
  if (request.alignment != 0 && subject_.room_for == nullptr) {
    // C lets an allocator refuse any alignment that it does not support.
  } else if (heap_.own_memory) {
    const bool ample =
        baseline_.capacity == Baseline::kPlenty && model_.usable_total() + room < Baseline::kPlenty / 4;
    heap_.demand(Rule::unjustified_null, !ample, kSucceeds, "a request for ", request.size,
                 " bytes gives NULL, with only ", model_.usable_total(), " bytes live");
  } else if (subject_.has(SUBJECT_NEVER_MERGES)) {
    heap_.demand(Rule::unjustified_null, spent_ + room > baseline_.capacity, kSucceeds, "a request for ",
                 request.size,
                 " bytes gives NULL, though the region could hold it beside every block so far");
  } else {
    const std::uint64_t gap = widest_gap();
    const std::uint64_t length = heap_.arena.length();
    heap_.demand(Rule::unjustified_null, gap < room, kSucceeds, "a request for ", request.size,
                 " bytes gives NULL, with a gap of ", gap, " bytes free");
    const bool ordinary =
        length >= 64 * kKiB && length <= kMiB && heap_.region.lead == 0 && length % kPage == 0;
    heap_.demand(Rule::unjustified_null,
                 !ordinary || serial_ != 0 || std::max(request.size, request.alignment) > 64, kSucceeds,
                 "the first request, for ", request.size, " bytes, gives NULL in a region of ", length);
  }
}

void Runner::release(Address address) {
  if (address != 0) {
    const Block block = model_.remove(address);
    demand_intact(address, block);
    last_freed_ = {block.size, block.alignment};
    just_freed_ = true;
  }
  inspected_ = false;
  if (subject_.try_free == nullptr || serial_ % 2 == 0) return heap_.call(subject_.free, bytes_at(address));
  heap_.demand(Rule::bad_pointer, heap_.call(subject_.try_free, bytes_at(address)) != 0, kSucceeds,
               address == 0 ? "free refused NULL" : "free refused a live block");
}

void Runner::fill(const Operation &operation) {
  if (operation.size == 0) return;
  const std::uint64_t most =
      heap_.own_memory ? std::min<std::uint64_t>(4 * kMiB / operation.size, 2000) : kMostFilled;
  Operation next{Kind::malloc, operation.slot, operation.size, 0};
  for (std::uint64_t count = 0; count < most && allocate(next) != 0; ++count) {
    next.slot = kSlotLimit;
    inspected_ = just_freed_ = false;
    ++heap_.journal.operations;
  }
}

bool Runner::fits_in_place(Address address, Request request) const {
  if (!inspected_ || subject_.walk == nullptr || !subject_.has(SUBJECT_USES_NEIGHBOURS)) return false;
  std::vector<Walked>::const_iterator last = find_walked(walked_, address);
  if (last + 1 != walked_.end() && !last[1].live) ++last;
  return address % std::max<std::uint64_t>(request.alignment, 1) == 0 &&
         request.size <= last->address + last->size - address;
}

bool Runner::fits_with_neighbours(Address address, Request request) const {
  if (!inspected_ || subject_.walk == nullptr || !subject_.has(SUBJECT_USES_NEIGHBOURS)) return false;
  std::vector<Walked>::const_iterator first = find_walked(walked_, address);
  std::vector<Walked>::const_iterator last = first;
  if (first != walked_.begin() && !first[-1].live) --first;
  if (last + 1 != walked_.end() && !last[1].live) ++last;
  const std::uint64_t room = last->address + last->size - first->address;
  const std::uint64_t pad = (0 - first->address) & (std::max<std::uint64_t>(request.alignment, 1) - 1);
  return pad <= room && request.size <= room - pad;
}

void Runner::replace(Address from, Address to, Request request) {
  const Block old = model_.remove(from);
  admit(to, old.slot, request, to == from ? old.footprint : 0);
  const std::optional<std::uint64_t> lost =
      old.contents.first_difference(to, std::min(old.usable, request.size));
  heap_.demand(Rule::realloc_prefix, !lost,
               {"!@1 || @1[$0] == before", {lost.value_or(0), from}, "@1 ? @1[$0] : 0"}, "going from ",
               old.size, " to ", request.size, " bytes changed byte ", lost.value_or(0));
  Block &block = *model_.find(to);
  if (to == from) block.before = std::max(block.before, old.before);
  fill_fresh(to);
}

void Runner::judge_zero_realloc(Address old) {
  const bool measured = baseline_.capacity != 0 || subject_.has(SUBJECT_STRICT_REQUESTS);
  if (measured)
    heap_.journal.note(baseline_.realloc_zero_keeps ? Trait::realloc_zero_keeps : Trait::realloc_zero_frees);
  if (!baseline_.realloc_zero_keeps) model_.remove(old);
}

void Runner::reallocate(const Operation &operation) {
  const Address old = model_.live(operation.slot);
  if (old == 0) {
    allocate(operation);
    return;
  }
  const bool aligned = operation.kind == Kind::aligned_realloc;
  const Request request{operation.size, aligned ? operation.extra : 0};
  const bool bad_alignment = has_bad_alignment(operation);
  demand_intact(old, *model_.find(old));
  expect_no_change();
  const Address result = address_of(
      aligned ? heap_.call(subject_.aligned_realloc, bytes_at(old), request.alignment, request.size)
              : heap_.call(subject_.realloc, bytes_at(old), request.size));
  if (request.size == 0 || bad_alignment) {
    heap_.demand(Rule::strict_request, result == 0 || !subject_.has(SUBJECT_STRICT_REQUESTS), kGivesNull,
                 "realloc to ", request.size, " bytes at alignment ", request.alignment,
                 " did not give NULL");
    if (bad_alignment) return demand_no_change("realloc with a bad alignment");
    if (result == 0) return judge_zero_realloc(old);
    heap_.journal.note(Trait::realloc_zero_gives_block);
    return replace(old, result, request);
  }
  if (fits_in_place(old, request)) {
    heap_.demand(Rule::in_place, result == old, {"(uintptr_t)$r == before", {old}, "(uintptr_t)@0"},
                 "there was room for ", request.size, " bytes at offset ", heap_.offset(old),
                 ", but realloc ", result == 0 ? "failed" : "moved the block");
  }
  if (result != 0) return replace(old, result, request);
  demand_no_change("a failed realloc");
  demand_intact(old, *model_.find(old));
  heap_.demand(Rule::unjustified_null, !fits_with_neighbours(old, request), kSucceeds, "realloc to ",
               request.size, " bytes gives NULL, though the block and its free neighbours hold that");
  judge_null(request, false);
}

void Runner::resize(const Operation &operation) {
  const Address address = model_.live(operation.slot);
  if (address == 0) return;
  const Request request{operation.size, 0};
  expect_no_change();
  if (heap_.call(subject_.resize, bytes_at(address), request.size) != 0) {
    heap_.demand(Rule::strict_request, request.size != 0 || !subject_.has(SUBJECT_STRICT_REQUESTS),
                 kGivesNull, "a resize to zero bytes succeeded");
    return replace(address, address, request);
  }
  demand_no_change("a failed resize");
  heap_.demand(Rule::in_place, request.size == 0 || !fits_in_place(address, request), kSucceeds,
               "there was room for ", request.size, " bytes at offset ", heap_.offset(address),
               ", but the resize failed");
}

}  // namespace tagheap::fuzz
