// One heap of a subject, in its arena. Every call of the subject passes through here, so that a watcher can
// tell whose fault a crash or a hang is.
#pragma once

#include <exception>
#include <functional>
#include <optional>
#include <string>

#include "fuzz/model/call_observer.hpp"
#include "fuzz/model/model.hpp"
#include "fuzz/model/shared_state.hpp"
#include "fuzz/subject/arena.hpp"
#include "fuzz/subject/subject.hpp"
#include "tools/common/text.hpp"

namespace tagheap::fuzz {

class Instance {
 public:
  // A block in a message: by its name where the run has an observer, else by where it lies.
  struct Mention {
    const Instance &heap;
    Address block;
    bool is_result = false;  // of the last call
  };

  Instance(const Subject &of, const RegionSpec &spec, SharedState &record, CallObserver *watcher = nullptr);
  ~Instance() { destroy(); }
  Instance(const Instance &) = delete;
  Instance &operator=(const Instance &) = delete;

  // Starts again on a dirty region, with an empty shared state. False where the subject refuses the region.
  bool create();

  // Supplies the heap itself. Gives the result as a number.
  Address call(Call call, Arguments arguments = {}) {
    const std::size_t locks = has_lock_ ? subject.system->locks_taken : 0;
    const Address result = call_unchecked(call, arguments);
    if (has_lock_) note_locking(call, arguments, result, subject.system->locks_taken != locks);
    if (has_lock_ || observer != nullptr) account_for(result);
    return result;
  }
  // Each tells a subject that wants it what the block was asked for with. One that has both forms of the call
  // gets each about as often.
  void release(Address block, Request request);
  bool reallocates_sized(std::uint64_t size) const {
    return subject.realloc_sized != nullptr && size != 0 && (subject.realloc == nullptr || size % 2 == 0);
  }
  std::uint64_t alignment_of(Request request) const {
    return request.alignment != 0 ? request.alignment : subject.natural_alignment();
  }

  const char *ask_checker() {
    return reinterpret_cast<const char *>(
        call(Call::check, {.memory = address_of(arena.base()), .size = arena.length()}));
  }

  // Runs `handler` inside the next call, if that gives so many chances.
  void interrupt_next_call(std::uint64_t chance, std::function<void()> handler);

  void tell(const Action &action) const {
    if (observer != nullptr) observer->doing(action);
  }

  // Throws Finding, unless the fault is known and the calls can go on. Gives `holds`.
  template <class... Parts>
  bool demand(Rule rule, bool holds, const Check &check, const Parts &...why) const {
    ++shared.tried[index_of(rule)];
    if (!holds && !excuses(rule)) throw Finding{rule, text(why...), check};
    return holds;
  }

  // The rules that a new block obeys whatever else is live.
  void demand_placement(Address block, std::uint64_t size, std::uint64_t alignment) const;
  void demand_canaries() const;

  bool owns(Address block, std::uint64_t size) const;
  bool has_static_heap() const;
  bool is_pool() const {
    return shared.capabilities.demands.max_request != 0 && subject.has(SUBJECT_ONE_SIZE);
  }
  std::uint64_t at_most_allowed(std::uint64_t size) const;  // by --max-request
  std::uint64_t ceiling() const;                            // the most that one request could be given
  std::int64_t offset(Address address) const { return arena.offset(address); }
  Mention mention(Address block) const { return {*this, block}; }
  Mention result(Address block) const { return {*this, block, true}; }

  const Subject &subject;
  const RegionSpec region;
  SharedState &shared;
  Arena arena;
  const bool own_memory;
  CallObserver *const observer;

 private:
  void tick() {
    shared.calls.store(shared.calls.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
  }
  Address call_unchecked(Call call, Arguments &arguments) {
    arguments.heap = heap_;
    if (observer != nullptr) observer->calling(call, arguments);
    tick();
    const std::uint64_t result = subject.invoke(call, arguments);
    tick();
    return static_cast<Address>(result);
  }
  bool excuses(Rule rule) const;
  void note_locking(Call call, const Arguments &arguments, Address result, bool has_locked);
  void account_for(std::uint64_t result);
  void demand_lock(Rule rule, std::size_t &faults, const void *site, CheckKind check, const char *why);
  std::string whereabouts(Address block, std::uint64_t size) const;
  void destroy();

  const bool has_lock_;
  Address heap_ = 0;
  bool fresh_ = true;
  mutable std::uint64_t lasting_ = 0;  // rules that a known fault has broken for the rest of this heap's life
  std::function<void()> handler_;
  std::uint64_t chance_ = 0;
  std::exception_ptr from_handler_;  // which must not pass through the subject's frames
};

std::ostream &operator<<(std::ostream &out, const Instance::Mention &mention);

}  // namespace tagheap::fuzz
