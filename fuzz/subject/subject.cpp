#include "fuzz/subject/subject.hpp"

#include <bit>
#include <stdexcept>

#include "tools/common/text.hpp"

namespace tagheap::fuzz {

void Subject::restart() const {
  if (globals != nullptr) globals->restore();
  if (system != nullptr) system->restart();
}

std::uint64_t Subject::room(std::uint64_t size) const {
  // Four times allows for a buddy system, which doubles a size and then needs an aligned run of it.
  return room_for != nullptr ? room_for(size) : 4 * (size + natural_alignment() + 64);
}

bool Subject::supports(OpKind kind) const {
  switch (kind) {
    case OpKind::calloc: return calloc != nullptr;
    case OpKind::aligned_alloc: return aligned_alloc != nullptr;
    case OpKind::realloc: return realloc != nullptr;
    case OpKind::aligned_realloc: return aligned_realloc != nullptr;
    case OpKind::resize: return resize != nullptr;
    case OpKind::stray: return has(SUBJECT_IGNORES_STRAYS);
    case OpKind::imitate: return has(SUBJECT_IGNORES_STRAYS) && !has(SUBJECT_OWN_MEMORY);
    case OpKind::grow: return grow != nullptr;
    case OpKind::bad_grow: return grow != nullptr && has(SUBJECT_STRICT_REQUESTS);
    case OpKind::reset: return reset != nullptr;
    case OpKind::reset_peak: return reset_peak != nullptr;
    case OpKind::damage: return has(SUBJECT_CHECK_IS_TOTAL) && check != nullptr && walk != nullptr;
    case OpKind::shrink: return shrink != nullptr;
    case OpKind::add_region: return add_region != nullptr;
    case OpKind::starve: return asks_for_memory();
    case OpKind::intrude: return uses(SIM_SHARED);
    case OpKind::interrupt_malloc:
    case OpKind::interrupt_free: return uses(SIM_LOCK);
    case OpKind::overrun: return has(SUBJECT_REPORTS_OVERRUNS);
    default: return true;
  }
}

void require_complete(const Subject &subject, const std::string &origin) {
  std::string missing;
  if (subject.create == nullptr) missing += " subject_create";
  if (subject.malloc == nullptr) missing += " subject_malloc";
  if (subject.free == nullptr) missing += " subject_free";
  if (subject.has(SUBJECT_REPORTS_OVERRUNS) && subject.try_free == nullptr) missing += " subject_try_free";
  if (!missing.empty()) {
    throw std::runtime_error(
        text(origin, " lacks", missing,
             ". Define each as <tagheap/subject.h> declares it (in C++, include that header "
             "for C linkage); `tagheap-audit --template adapter.c` writes a start."));
  }
  if (!std::has_single_bit(subject.natural_alignment())) {
    throw std::runtime_error(text(origin, ": subject_alignment() gives ", subject.natural_alignment(),
                                  ". Make it give a power of two."));
  }
}

}  // namespace tagheap::fuzz
