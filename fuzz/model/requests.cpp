// The runner's calls that give or take a block.
#include "fuzz/model/runner.hpp"
#include "fuzz/subject/raw_memory.hpp"

namespace tagheap::fuzz {

Request Runner::request_of(const Operation &operation) {
  return {bytes_requested(operation), info(operation.kind).is(kTakesAlignment) ? operation.extra : 0};
}

void Runner::demand_room(Address address, const Block &block, const Instance::Mention &named) const {
  if (subject_.usable_size != nullptr) {
    const bool is_short = block.usable < block.size;
    const CheckKind check = subject_.asks_for_memory() ? CheckKind::usable_from_system
                            : heap_.own_memory         ? CheckKind::usable_at_most
                                                       : CheckKind::usable_in_region;
    heap_.demand(Rule::usable_size, !is_short && heap_.owns(address, block.usable),
                 {check, {block.size, heap_.ceiling()}}, named, ", of ", ByteCount{block.size},
                 ", has a usable size of ", block.usable,
                 is_short ? "" : ", which reaches outside the allocator's memory");
  }
  const std::optional<Address> other = model_.collision(address, block.usable);
  const Address live = other.value_or(address);
  heap_.demand(Rule::overlap, !other, {CheckKind::apart, {}, live}, named, ", of ", ByteCount{block.size},
               ", overlaps ", heap_.mention(live), ", which is live and starts ",
               std::max(live, address) - std::min(live, address),
               live < address ? " bytes before it" : " bytes into it");
}

void Runner::admit(Address address, std::uint32_t slot, Request request, std::uint64_t least_footprint) {
  heap_.demand_placement(address, request.size, request.alignment);
  Block block{slot, request.size, request.alignment, request.size, 0, 0, {}};
  if (subject_.usable_size != nullptr) block.usable = heap_.call(Call::usable_size, {.block = address});
  demand_room(address, block, heap_.result(address));

  // A subject that states both its slack and its blocks' sizes is held to them. Of others, waste is assumed.
  const std::uint64_t fair = subject_.room(request.size + request.alignment);
  const bool exact = subject_.room_for != nullptr && subject_.usable_size != nullptr;
  block.before = exact ? 0 : request.alignment;
  block.footprint = exact ? block.usable : std::max({fair, least_footprint, block.usable});
  spent_ += fair;
  if (exact && subject_.has(SUBJECT_MERGES)) {
    heap_.demand(Rule::usable_size, block.usable <= fair,
                 {CheckKind::usable_within_slack, {request.size + request.alignment}}, "a request for ",
                 ByteCount{request.size}, " was given ", block.usable, ", more than the stated slack");
  }
  ++heap_.shared.requests_served;
  heap_.shared.largest_served = std::max(heap_.shared.largest_served, request.size);
  counters_.note_served(address, request);
  note_served({address, address + static_cast<Address>(request.size)});
  model_.add(address, std::move(block));
  most_live_ = std::max(most_live_, model_.blocks().size());
}

void Runner::fill_fresh(Address address) {
  Block &block = *model_.find(address);
  ++serial_;
  if (heap_.observer != nullptr) heap_.observer->filling(address, block.size, serial_);
  block.contents.write_fresh(address, block.usable, thoroughness_.watch_limit, serial_);
}

void Runner::judge_against_largest(std::uint64_t size, bool is_served) const {
  const auto demand = [&](bool holds, const Check &check) {
    heap_.demand(Rule::largest_request, holds, check, "with a largest request of ", *largest_, ", one for ",
                 size, is_served ? " succeeded" : " failed");
  };
  if (!subject_.has(SUBJECT_LARGEST_IS_LOWER_BOUND))
    return demand(is_served == (size <= *largest_), {CheckKind::served_up_to_largest, {size}});
  demand(is_served || size > *largest_, {CheckKind::served_if_offered, {size}});
  if (is_served && largest_is_current() && !subject_.asks_for_memory() && !is_unbounded())
    demand(size <= 4 * *largest_ + subject_.room(0),
           {CheckKind::largest_near_served, {size, subject_.room(0)}});
}

Address Runner::allocate(const Operation &operation) {
  const Request request = request_of(operation);
  look_before({has_bad_alignment(operation) ? 0 : request.size, request.alignment}, false);
  arm_interrupt();
  if (request.size != 0 && request.size <= heap_.ceiling() && !has_bad_alignment(operation))
    ++heap_.shared.ordinary_requests;
  const Address address = heap_.call(info(operation.kind).call, arguments_of(operation, 0));
  const bool nonsense = request.size == 0 || has_bad_alignment(operation);
  if (request.size == 0 && operation.kind == OpKind::malloc &&
      (heap_.own_memory ? serial_ == 0 && !(subject_.asks_for_memory() && subject_.system->refused != 0)
                        : widest_gap() >= kPage)) {
    note(address == 0 ? Trait::zero_gives_null : Trait::zero_gives_block);
  }
  if (nonsense && subject_.has(SUBJECT_STRICT_REQUESTS)) {
    heap_.demand(Rule::strict_request, address == 0, kGivesNull, "a request for ", ByteCount{request.size},
                 " at alignment ", request.alignment, " did not give NULL");
  }
  if (!nonsense && !interrupted_ && largest_ && request.alignment == 0 && request.size <= heap_.ceiling())
    judge_against_largest(request.size, address != 0);
  if (address == 0) {
    demand_no_change("a failed request");
    if (!nonsense) judge_null(request, just_freed_ && request == last_freed_);
    return 0;
  }
  // Nothing is freed by its address, so a block of no bytes needs none of its own.
  if (request.size == 0 && subject_.is_arena()) {
    counters_.note_served(address, request);
    spent_ += subject_.room(request.alignment);
    return address;
  }
  admit(address, operation.slot, request, 0);
  if (operation.kind == OpKind::calloc) {
    const std::uint64_t nonzero = raw_run(bytes_at(address), request.size, 0);
    heap_.demand(Rule::calloc_zero, nonzero == request.size, {CheckKind::zeroed, {nonzero}}, "byte ", nonzero,
                 " of ", heap_.result(address), " is not zero");
  }
  fill_fresh(address);
  return address;
}

void Runner::release(Address address) {
  Request request;
  if (address != 0) {
    const Block block = model_.remove(address);
    demand_intact(address, block);
    note_freed(address, block);
    counters_.note_freed();
    last_freed_ = request = block.request();
    just_freed_ = true;
    freed_was_resized_ = block.was_resized;
  }
  inspected_ = false;
  arm_interrupt();
  if (subject_.try_free == nullptr || serial_ % 2 == 0) return heap_.release(address, request);
  heap_.demand(Rule::bad_pointer, heap_.call(Call::try_free, {.block = address}) != 0, kSucceeds,
               address == 0 ? "free refused NULL" : "free refused a live block");
}

void Runner::fill(const Operation &operation) {
  if (operation.size == 0) return;
  // A heap with no end in sight gets a few hundred blocks.
  const bool is_endless =
      subject_.asks_for_memory() || (heap_.own_memory && (!heap_.has_static_heap() || scale() > kMiB));
  const std::uint64_t bytes = baseline_.capacity == Baseline::kPlenty ? 4 * kMiB : Baseline::kPlenty;
  const std::uint64_t most = is_endless ? std::min<std::uint64_t>(bytes / operation.size, 400) : kMostFilled;
  Operation next{OpKind::malloc, operation.slot, operation.size, 0};
  for (std::uint64_t count = 0; count < most && allocate(next) != 0; ++count) {
    next.slot = kSlotLimit;
    inspected_ = just_freed_ = false;
    ++heap_.shared.operations;
  }
}

void Runner::replace(Address from, const Block &old, Address to, Request request) {
  const std::uint64_t with_old = model_used() + old.usable + overhead_;
  // A block that stays where it is owes no more alignment than it did.
  if (to == from && request.alignment == 0 && old.alignment != 0 &&
      old.alignment < subject_.natural_alignment())
    request.alignment = old.alignment;
  counters_.note_freed();
  if (to != from) counters_.note_unseen(subject_.room(old.usable + old.alignment));
  admit(to, old.slot, request, to == from ? old.footprint : 0);
  if (to != from) note_freed(from, old);
  const std::optional<std::uint64_t> lost =
      old.contents.first_difference(to, std::min(old.usable, request.size));
  heap_.demand(Rule::realloc_prefix, !lost, {CheckKind::byte_kept, {lost.value_or(0)}, from}, "going from ",
               old.size, " to ", ByteCount{request.size}, " changed byte ", lost.value_or(0), " of ",
               heap_.result(to));
  Block &block = *model_.find(to);
  block.was_resized = true;
  if (to == from) block.before = std::max(block.before, old.before);
  if (to != from) highest_peak_ = std::max(highest_peak_, with_old + block.usable + overhead_);
  fill_fresh(to);
}

// It may have taken the free space on its right before it found that to be too little.
void Runner::keep_after_failure(Address address, Block block, Request request) {
  const std::optional<Address> other = model_.collision(address, block.usable);
  heap_.demand(Rule::overlap, !other, {CheckKind::both_apart, {}, address, other.value_or(0)},
               "realloc failed, yet the interrupt was given memory of ", heap_.mention(address));
  model_.add(address, std::move(block));
  demand_no_change("a failed realloc");
  demand_intact(address, *model_.find(address));
  if (request.size == 0) return;
  heap_.demand(Rule::unjustified_null, !fits_with_neighbours(address, request), kSucceeds, "realloc to ",
               ByteCount{request.size}, " gives NULL, though the block and its free neighbours hold that");
  judge_null(request, false);
  if (subject_.has(SUBJECT_FAILS_CLEANLY)) return;
  if (subject_.usable_size == nullptr) {
    Block &kept = *model_.find(address);
    kept.footprint = std::max(kept.footprint, Span{address, model_.surroundings(address, usable_).to}.size());
    return;
  }
  const std::uint64_t usable = heap_.call(Call::usable_size, {.block = address});
  if (usable <= model_.find(address)->usable) return;
  widen(address, usable);
  note(Trait::failed_realloc_grows);
}

void Runner::widen(Address address, std::uint64_t usable) {
  Block grown = model_.remove(address);
  grown.usable = usable;
  grown.footprint = std::max(grown.footprint, usable);
  demand_room(address, grown, heap_.mention(address));
  model_.add(address, std::move(grown));
  fill_fresh(address);
}

void Runner::judge_zero_realloc(Address old, Block block) {
  const std::optional<bool> keeps =
      subject_.has(SUBJECT_STRICT_REQUESTS) ? false : baseline_.realloc_zero_keeps;
  if (keeps) note(*keeps ? Trait::realloc_zero_keeps : Trait::realloc_zero_frees);
  has_lost_track_ = has_lost_track_ || !keeps;
  if (!keeps) counters_.stop();
  if (keeps == true && !model_.collision(old, block.usable)) model_.add(old, std::move(block));
}

// The block is out of the model during the call, since an interrupt may fairly be given its memory.
void Runner::reallocate(const Operation &operation) {
  const Address old = model_.live(operation.slot);
  if (old == 0) {
    allocate(subject_.has(info(operation.kind).call)
                 ? operation
                 : Operation{OpKind::malloc, operation.slot, operation.size});
    return;
  }
  Request request = request_of(operation);
  const Request had = model_.find(old)->request();
  const bool is_sized = operation.kind == OpKind::realloc && heap_.reallocates_sized(request.size);
  if (is_sized && !subject_.has(SUBJECT_REALLOC_DROPS_ALIGNMENT)) request.alignment = had.alignment;
  const bool bad_alignment = has_bad_alignment(operation);
  look_before({bad_alignment ? 0 : request.size, request.alignment}, true);
  Block block = model_.remove(old);
  demand_intact(old, block);
  arm_interrupt();
  const Address result = is_sized ? heap_.call(Call::realloc_sized, {.block = old,
                                                                     .alignment = heap_.alignment_of(had),
                                                                     .size = request.size,
                                                                     .old_size = had.size})
                                  : heap_.call(info(operation.kind).call, arguments_of(operation, old));
  if (request.size == 0 || bad_alignment) {
    heap_.demand(Rule::strict_request, result == 0 || !subject_.has(SUBJECT_STRICT_REQUESTS), kGivesNull,
                 "realloc to ", ByteCount{request.size}, " at alignment ", request.alignment,
                 " did not give NULL");
    if (bad_alignment) return keep_after_failure(old, std::move(block), {});
    if (result == 0) return judge_zero_realloc(old, std::move(block));
    note(Trait::realloc_zero_gives_block);
    return replace(old, block, result, request);
  }
  if (fits_in_place(old, request)) {
    heap_.demand(Rule::in_place, result == old, {CheckKind::same_address, {}, old}, "there was room for ",
                 ByteCount{request.size}, " where ", heap_.mention(old), " lies, but realloc ",
                 result == 0 ? "failed" : "moved it");
  }
  result != 0 ? replace(old, block, result, request) : keep_after_failure(old, std::move(block), request);
}

void Runner::resize(const Operation &operation) {
  const Address address = model_.live(operation.slot);
  if (address == 0) return;
  const Request request{operation.size, subject_.free_sized != nullptr ? model_.find(address)->alignment : 0};
  look_before({}, true);
  if (heap_.call(Call::resize, arguments_of(operation, address)) != 0) {
    heap_.demand(Rule::strict_request, request.size != 0 || !subject_.has(SUBJECT_STRICT_REQUESTS),
                 kGivesNull, "a resize to zero bytes succeeded");
    return replace(address, model_.remove(address), address, request);
  }
  demand_no_change("a failed resize");
  heap_.demand(Rule::in_place, request.size == 0 || !fits_in_place(address, request), kSucceeds,
               "there was room for ", ByteCount{request.size}, " where ", heap_.mention(address),
               " lies, but the resize failed");
}

}  // namespace tagheap::fuzz
