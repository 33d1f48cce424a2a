// One heap of a subject, in its arena. Every call of the subject passes through here, so that a watcher can
// tell whose fault a crash or a hang is.
#pragma once

#include <optional>
#include <string>

#include "fuzz/model/journal.hpp"
#include "fuzz/model/model.hpp"
#include "fuzz/subjects/arena.hpp"
#include "fuzz/subjects/subject.hpp"
#include "fuzz/support/text.hpp"

namespace tagheap::fuzz {

class Instance {
 public:
  Instance(const Subject &of, const RegionSpec &spec, Journal &record)
      : subject(of), region(spec), journal(record), arena(spec), own_memory(of.has(SUBJECT_OWN_MEMORY)) {}
  ~Instance() { destroy(); }
  Instance(const Instance &) = delete;
  Instance &operator=(const Instance &) = delete;

  // Starts again on a dirty region, with an empty journal. False where the subject refuses the region.
  bool create();

  template <class Result, class... Parameters, class... Arguments>
  Result call(Result (*function)(void *, Parameters...), Arguments... arguments) {
    const Turn turn(journal);
    return function(heap_, static_cast<Parameters>(arguments)...);
  }

  template <class... Parts>
  void demand(Rule rule, bool holds, const Parts &...why) const {
    ++journal.tried[static_cast<unsigned>(rule)];
    if (!holds) throw Finding{rule, text(why...)};
  }

  // The rules that a new block obeys whatever else is live.
  void demand_placement(Address block, std::uint64_t size, std::uint64_t alignment) const;
  void demand_canaries() const;

  // The most that one request could be given.
  std::uint64_t ceiling() const { return own_memory ? std::uint64_t{1} << 56 : arena.length(); }
  std::int64_t offset(Address address) const { return arena.offset(address); }

  const Subject &subject;
  const RegionSpec region;
  Journal &journal;
  Arena arena;
  const bool own_memory;

 private:
  struct Turn {
    explicit Turn(Journal &record) : calls(record.calls) { tick(); }
    ~Turn() { tick(); }
    void tick() { calls.store(calls.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed); }
    std::atomic<std::uint64_t> &calls;
  };

  void destroy();

  void *heap_ = nullptr;
  bool fresh_ = true;
};

}  // namespace tagheap::fuzz
