// One heap of a subject, in its arena. Every call of the subject passes through here, so that a watcher can
// tell whose fault a crash or a hang is.
#pragma once

#include <optional>
#include <string>
#include <type_traits>

#include "fuzz/model/journal.hpp"
#include "fuzz/model/model.hpp"
#include "fuzz/model/witness.hpp"
#include "fuzz/subjects/arena.hpp"
#include "fuzz/subjects/subject.hpp"
#include "fuzz/support/text.hpp"

namespace tagheap::fuzz {

class Instance {
 public:
  Instance(const Subject &of, const RegionSpec &spec, Journal &record, Witness *watcher = nullptr)
      : subject(of),
        region(spec),
        journal(record),
        arena(spec),
        own_memory(of.has(SUBJECT_OWN_MEMORY)),
        witness(watcher) {}
  ~Instance() { destroy(); }
  Instance(const Instance &) = delete;
  Instance &operator=(const Instance &) = delete;

  // Starts again on a dirty region, with an empty journal. False where the subject refuses the region.
  bool create();

  // `function` is a member of `subject`.
  template <class Result, class... Parameters, class... Arguments>
  Result call(Result (*const &function)(void *, Parameters...), Arguments... arguments) {
    if (witness != nullptr) witness->calling(&function, {word_of(static_cast<Parameters>(arguments))...});
    const Turn turn(journal);
    if constexpr (std::is_void_v<Result>) {
      function(heap_, static_cast<Parameters>(arguments)...);
      if (witness != nullptr) witness->returned(0);
    } else {
      const Result result = function(heap_, static_cast<Parameters>(arguments)...);
      if (witness != nullptr) witness->returned(word_of(result));
      return result;
    }
  }

  void tell(const Code &statement) const {
    if (witness != nullptr) witness->doing(statement);
  }

  template <class... Parts>
  void demand(Rule rule, bool holds, const Code &check, const Parts &...why) const {
    ++journal.tried[static_cast<unsigned>(rule)];
    if (!holds) throw Finding{rule, text(why...), check};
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
  Witness *const witness;

 private:
  struct Turn {
    explicit Turn(Journal &record) : calls(record.calls) { tick(); }
    ~Turn() { tick(); }
    void tick() { calls.store(calls.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed); }
    std::atomic<std::uint64_t> &calls;
  };

  template <class Value>
  static std::uint64_t word_of(Value value) {
    if constexpr (std::is_pointer_v<Value>) {
      return reinterpret_cast<std::uintptr_t>(value);
    } else {
      return static_cast<std::uint64_t>(value);
    }
  }

  void destroy();

  void *heap_ = nullptr;
  bool fresh_ = true;
};

}  // namespace tagheap::fuzz
