// The heap as one path changes it, and what the proof watches meanwhile.
#pragma once

#include <deque>
#include <optional>

#include "proofs/heap/effects.hpp"
#include "proofs/heap/integer.hpp"

namespace tagheap::proof {

// A word of a caller's data, which no write may touch. `exists` is false where there is no such word.
struct Watched {
  Term exists;
  Term cell;
  Term is_tag;
  bool follows_copies;
};

// Which steps are replaced by their proved effects.
enum class Detail { every_step, all_but_claim, no_step, nor_aligned_search };

class World {
 public:
  explicit World(Detail how);  // on bytes that hold anything
  void assume_sound_heap();

  // Watches any word of the payload of `block`, up to `size` granules.
  const Watched &watch(const Term &exists, const Term &block, const Term &size, bool follows_copies);
  void watch_other_blocks(const Term &but);

  bool runs_steps() const { return detail < Detail::no_step; }
  bool is_unchanged() const { return stores + peak_stores == 0 && effects.empty(); }

  void take_in_hand(const Term &block) const;

  // Before the code's own access to a cell or a table.
  void touch_cell(const Term &cell, bool is_tag) const;
  void write_cell(const Term &cell, bool is_tag);

  // Puts an effect in place of a step.
  void apply(const std::string &step, const Effect &effect);
  void advance(
      const Effect &effect);  // the same, of an effect that is known to be allowed and to spare the watched
  void write_payload(const Term &to, const Term &size, const std::optional<Term> &source);

  // The pure functions that the proof knows only by their contracts.
  Term list_for(const Term &size);
  void relate_to_every_block(const Term &size) const;
  Term end_for(const Term &limit);
  Term most_padding(const Term &alignment);
  Term padding(const Term &block, const Term &alignment);
  static Term is_power_of_two(const Term &alignment);
  static Term times(const Term &count, const Term &each);

  const Detail detail;
  const State first;
  State now;
  Term region_limit;  // of the memory that init or growth was given
  std::deque<Watched> watched;
  unsigned stores = 0;  // made by the code itself, the peak's aside
  unsigned peak_stores = 0;
  std::vector<Effect> effects;
  std::vector<std::pair<Term, Term>> zeroed;  // block and size

 private:
  Term holder_of(const std::function<Term(const Term &)> &holds) const;

  std::vector<Term> blocks_;  // those that the path has had in hand
  std::vector<Term> sizes_;
  std::vector<Term> limits_;
  std::vector<Term> padded_;
  std::optional<Term> alignment_;
  Column padding_;
};

}  // namespace tagheap::proof
