// What the default heap needs of the regions, beyond their public calls.
#pragma once

#include <tagheap/regions.h>

namespace tagheap::regions {

// Not a guard object, whose destructor would need the C++ runtime in a build with exceptions.
template <class Body>
auto locked(const tagheap_regions *regions, Body body) -> decltype(body()) {
  if (regions->lock != nullptr) regions->lock(regions->context);
  const decltype(body()) result = body();
  if (regions->unlock != nullptr) regions->unlock(regions->context);
  return result;
}

// The bytes by which the region that stops at `end` must be extended, for a realloc of `block`, which may be
// null, to fit there. Zero where there is no such region or no such number. It needs the lock.
size_t lack(const tagheap_regions *regions, const char *end, const void *block, size_t size);

// The damage that the calls have met since this was last asked, if any.
#if TAGHEAP_DEFAULT_HEAP == TAGHEAP_GUARDED
tagheap_damage take_damage(const tagheap_regions *regions);
#else
inline tagheap_damage take_damage(const tagheap_regions * /*regions*/) { return {}; }
#endif

}  // namespace tagheap::regions
