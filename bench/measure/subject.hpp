// An allocator to be measured, and the memory that it is given.
#pragma once

#include <cstdint>
#include <string>

#include "fuzz/subject/subject.hpp"

namespace tagheap::bench {

// A subject that is not loaded.
struct Build {
  std::string name;
  std::string library;  // for load_named()
};

struct NamedSubject : fuzz::Subject {
  std::string name;

  bool uses_region() const { return !has(SUBJECT_OWN_MEMORY); }
};

// A built-in subject's name, a system allocator's, or the path of a shared object. Throws where it is none.
NamedSubject load_named(const std::string &name);

// Starts the program again where the loader has kept too little thread-local storage for jemalloc.
void make_room_for_subjects(char **argv);

// Memory that costs nothing until it is touched. It is aligned alike in every process, so that figures
// repeat, and has a margin, so that a small overrun meets nothing else.
class Region {
 public:
  static std::uint64_t size_for(std::uint64_t peak_live_bytes);  // with room to spare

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

  Heap(const fuzz::Subject &of, const Region &region, std::uint64_t size)
      : subject(of), handle((on_start(), of.restart(), of.create(region.base(), of.within_limit(size)))) {}
  ~Heap() {
    if (handle != nullptr && subject.destroy != nullptr) subject.destroy(handle);
  }
  Heap(const Heap &) = delete;
  Heap &operator=(const Heap &) = delete;

  const fuzz::Subject &subject;
  void *const handle;
};

}  // namespace tagheap::bench
