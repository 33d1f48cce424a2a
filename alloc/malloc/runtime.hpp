// Finds the C++ runtime's own operator new for a library that has replaced it. That operator tries malloc
// again, calls the new-handler and throws. Leaving this to it keeps the runtime out of programs that have no
// C++.
#pragma once

#include <dlfcn.h>
#include <link.h>

#include <cstddef>

namespace tagheap::process {

// A C++ symbol's name holds the type of size_t.
#if __SIZEOF_SIZE_T__ == 8
#define TAGHEAP_MANGLED_SIZE "m"
#else
#define TAGHEAP_MANGLED_SIZE "j"
#endif

// The definition in a loaded library or in what that needs, unless it is one that was preloaded.
static inline void *definition_for(const char *library, const char *name) {
  void *handle = library != nullptr && *library != '\0' ? dlopen(library, RTLD_LAZY | RTLD_NOLOAD) : nullptr;
  if (handle == nullptr) return nullptr;
  void *found = dlsym(handle, name);
  dlclose(handle);
  Dl_info theirs{};
  Dl_info ours{};
  if (found == nullptr || found == dlsym(RTLD_DEFAULT, name) || dladdr(found, &theirs) == 0) return nullptr;
  dladdr(reinterpret_cast<void *>(definition_for), &ours);
  return theirs.dli_fbase != ours.dli_fbase ? found : nullptr;
}

// Null past the last. Only the name is taken, since nothing may be opened while the loader's list is held.
static inline const char *loaded_library(std::size_t index) {
  struct Search {
    std::size_t left;
    const char *name;
  } search{index, nullptr};
  const auto visit = [](dl_phdr_info *library, std::size_t /*size*/, void *context) {
    Search &state = *static_cast<Search *>(context);
    if (state.left-- == 0) state.name = library->dlpi_name;
    return state.name != nullptr ? 1 : 0;
  };
  dl_iterate_phdr(visit, &search);
  return search.name;
}

// What the code at `caller` would have reached without this library, or null. A plug-in of a C program has a
// runtime that only it sees, and a tail call may hide which plug-in that was.
static inline void *runtime_function(const char *name, const void *caller) {
  void *found = dlsym(RTLD_NEXT, name);
  if (Dl_info place{}; found == nullptr && dladdr(caller, &place) != 0)
    found = definition_for(place.dli_fname, name);
  for (std::size_t index = 0; found == nullptr && loaded_library(index) != nullptr; ++index)
    found = definition_for(loaded_library(index), name);
  return found;
}

}  // namespace tagheap::process
