// tagheap's documented figures, for its subjects. They restate the manual and take nothing from the core,
// so that a fault in the core cannot move the measure that it is held to.
#pragma once

#include <tagheap/tagheap.h>

#include <cstdint>
#include <cstdio>

namespace tagheap::subjects {

inline constexpr size_t kTagBytes = 4;
inline constexpr size_t kRegionLimit = sizeof(size_t) > 4 ? static_cast<size_t>(UINT64_C(16) << 30) : 0;

// A block a sixteenth larger than the request needs, and the tag of the block after it.
inline size_t room_for(size_t size, size_t tag = kTagBytes) {
  const size_t granule = 4 * tag;
  const size_t granules = (size + tag + granule - 1) / granule;
  return (granules + granules / 16) * granule + tag;
}

inline const char *describe(tagheap_fault fault) {
  static char text[200];
  std::snprintf(text, sizeof text, "%s at offset %zu (%s)", tagheap_rule_name(fault.rule), fault.offset,
                tagheap_rule_text(fault.rule));
  return text;
}

}  // namespace tagheap::subjects
