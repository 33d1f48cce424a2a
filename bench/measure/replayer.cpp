#include "bench/measure/replayer.hpp"

namespace tagheap::bench {

Replayer::Replayer(const NamedSubject &subject, void *heap, std::uint32_t slots)
    : subject_(subject),
      heap_(heap),
      blocks_(slots),
      natural_alignment_(subject_.natural_alignment()),
      block_size_(subject.has(SUBJECT_ONE_SIZE) && subject.free == nullptr && subject.free_sized != nullptr
                      ? subject.max_request
                      : 0),
      realloc_keeps_alignment_(subject_.aligned_alloc != nullptr && subject_.realloc == nullptr &&
                               subject_.realloc_sized != nullptr &&
                               !subject_.has(SUBJECT_REALLOC_DROPS_ALIGNMENT)) {
  if (subject_.is_arena()) subject_.free = [](void * /*heap*/, void * /*block*/) {};
}

bool Replayer::play(const Workload &workload) {
  return workload.each_part([this](std::span<const Call> calls) { return play(calls); });
}

bool Replayer::play(std::span<const Call> calls) {
  return run([calls](auto make) {
    for (const Call &call : calls) {  // NOLINT(readability-use-anyofallof): this loop is what is timed
      if (!make(call)) return false;
    }
    return true;
  });
}

Replayer::Request Replayer::aligned_request(std::uint64_t size, std::uint64_t alignment) const {
  if (subject_.aligned_alloc == nullptr) return {whole(size + alignment - 1), natural_alignment_};
  return {whole(size), std::max(alignment, sizeof(void *))};
}

Replayer::Request Replayer::old_aligned_request(const Call &call) const {
  if ((call.alignment & Call::kReallocated) != 0 && !realloc_keeps_alignment_)
    return {whole(call.old_size()), natural_alignment_};
  return aligned_request(call.old_size(), call.alignment_bytes());
}

// A subject that lacks the call gets the nearest that it has.
void *Replayer::make_rare(const Call &call, void *block) const {
  if (call.kind == OpKind::aligned_alloc) {
    const Request request = aligned_request(call.size, call.alignment_bytes());
    if (subject_.aligned_alloc == nullptr) return subject_.malloc(heap_, request.size);
    return subject_.aligned_alloc(heap_, request.alignment, request.size);
  }
  const std::uint64_t size = whole(call.new_size());
  if (subject_.realloc_sized != nullptr) {
    const Request old = old_request(call);
    return subject_.realloc_sized(heap_, block, old.size, old.alignment, size);
  }
  void *moved = subject_.malloc(heap_, size);
  subject_.free != nullptr ? release<false>(call, block) : release<true>(call, block);
  return moved;
}

}  // namespace tagheap::bench
