// An allocator to be measured, and the memory that it is given.
#pragma once

#include <cstdint>
#include <new>
#include <string>
#include <vector>

#include "fuzz/subject/subject.hpp"

namespace tagheap::bench {

// A subject that is not loaded.
struct Build {
  std::string name;
  std::string library;            // for load_named()
  std::uint64_t max_request = 0;  // zero for no limit
};

struct NamedSubject : fuzz::Subject {
  std::string name;
  std::uint64_t max_request = 0;  // as its Build has it

  bool uses_region() const { return !has(SUBJECT_OWN_MEMORY); }
  bool ignores_region_size() const { return uses_region() && least_region != nullptr; }

  // What a reader of its figures must know, each to follow its name. Empty for most.
  std::vector<std::string> notes() const;

  // Throws for a pool whose block size is not given, since it would seem to serve any request.
  void require_limit() const;
};

// Null for std::bad_alloc. That costs no instruction until it is thrown.
template <class Allocate>
[[gnu::always_inline]] inline void *or_null(Allocate allocate) {
  try {
    return allocate();
  } catch (const std::bad_alloc & /*no room*/) {
    return nullptr;
  }
}

// A built-in subject's name, a system allocator's, or the path of a shared object. Throws where it is none.
NamedSubject load_named(const std::string &name);

// Starts the program again where the loader has kept too little thread-local storage for jemalloc.
void make_room_for_subjects(char **argv);

// Memory that costs nothing until it is touched. It is aligned alike in every process, so that figures
// repeat, and has a margin, so that a small overrun meets nothing else.
class Region {
 public:
  // With room to spare for a subject that holds so many bytes at once.
  static std::uint64_t size_for(const fuzz::Subject &subject, std::uint64_t held_bytes);

  explicit Region(std::uint64_t size);
  ~Region();
  Region(const Region &) = delete;
  Region &operator=(const Region &) = delete;

  void *base() const { return mapping_ + kMargin - fuzz::address_of(mapping_) % kMargin; }
  std::uint64_t size() const { return size_; }

 private:
  static constexpr std::uint64_t kMargin = 2 * kMiB;

  char *mapping_;
  std::uint64_t size_;
};

// A fresh heap on the front of a region, and no longer than the subject's limit. `handle` is null where the
// subject refuses it.
struct Heap {
  static inline void (*on_start)() = [] {};  // for whoever watches for a hang

  Heap(const NamedSubject &of, const Region &region, std::uint64_t size);
  ~Heap();
  Heap(const Heap &) = delete;
  Heap &operator=(const Heap &) = delete;

  const NamedSubject &subject;
  void *const handle;
};

}  // namespace tagheap::bench
