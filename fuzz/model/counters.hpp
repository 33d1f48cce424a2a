// Holds a subject's counts of bytes against the model, with no knowledge of its headers or its rounding.
#pragma once

#include <map>

#include "fuzz/model/instance.hpp"

namespace tagheap::fuzz {

class Counters {
 public:
  // Only a small block is kept whole in a cache. Of a larger one, at most the header stays counted.
  static constexpr std::uint64_t kLargestCached = 2 * kKiB;

  static bool exist(const Subject &subject) {
    return subject.used_bytes != nullptr || subject.free_bytes != nullptr ||
           subject.least_free_bytes != nullptr;
  }

  Counters(Instance &heap, const Model &model) : heap_(heap), model_(model) {}

  // A heap that takes memory where the auditor cannot see it may have any number of bytes free.
  void start(bool grows_unseen, bool merges);
  void stop() { is_on_ = false; }  // the model no longer knows what they should count

  // What has happened since the last reading.
  void note_served(Address block, Request request);
  void note_freed();
  void note_unseen(std::uint64_t bytes);  // a call may have held so many more than it kept
  void note_interrupt();
  void note_reset();

  void judge();

 private:
  struct Counter {
    Call call;
    Rule rule;
    std::uint64_t now = 0;
    std::optional<std::uint64_t> earlier = {};
    std::optional<std::uint64_t> first =
        {};                   // on an empty heap; for the low-water mark, at its first reading
    std::uint64_t slack = 0;  // of `first`
  };

  template <class... Parts>
  void demand(const Counter &counter, bool holds, CheckKind check, std::uint64_t number,
              const Parts &...why) const;
  void follow_memory();
  void judge_count(const Counter &counter) const;
  void judge_low_water_mark() const;
  void remember(Counter &counter) const;
  bool is_empty() const;
  std::uint64_t most_spent() const;

  Instance &heap_;
  const Model &model_;
  Counter used_{Call::used_bytes, Rule::used_bytes};
  Counter free_{Call::free_bytes, Rule::free_bytes};
  Counter least_{Call::least_free_bytes, Rule::least_free_bytes};
  bool is_on_ = false;
  bool is_waiting_ = false;  // for the first request, which starts them
  bool is_exact_ = true;     // freed blocks leave nothing behind in them
  bool grows_unseen_ = false;
  bool has_served_ = false;
  bool has_freed_ = false;
  bool has_served_since_reset_ = false;
  std::uint64_t live_earlier_ = 0;
  std::uint64_t unseen_ = 0;
  std::uint64_t memory_ = 0;   // that the subject has, in bytes
  std::uint64_t padding_ = 0;  // that aligned requests may have cost
  std::uint64_t peak_spent_ = 0;
  std::uint64_t left_behind_ = 0;             // at most, where they are not exact
  std::map<Address, std::uint64_t> touched_;  // the most that each address has been served with
};

}  // namespace tagheap::fuzz
