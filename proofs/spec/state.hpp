// A heap of any size: one function of the position for each field.
#pragma once

#include <array>
#include <optional>

#include "proofs/spec/arithmetic.hpp"

namespace tagheap::proof {

// The four words of a cell, and a set of such words.
enum Part : unsigned { kTagWord, kNextWord, kPreviousWord, kFooterWord };
inline constexpr std::array kParts{kTagWord, kNextWord, kPreviousWord, kFooterWord};
using Words = std::array<Column, kParts.size()>;

// Words are numbered from the heap's start, so that a cell's tag is word 4 * cell - 1.
inline Term word_number(const Term &cell, Part part) { return cell * 4 - 1 + static_cast<int>(part); }

// Where the manual puts the words that follow the header's first nine.
inline Term offset_of_class_word(const Term &row) { return (9 + row) * spec::kWord; }
inline Term offset_in_cell(const Term &cell, Part part) { return word_number(cell, part) * spec::kWord; }
inline Term offset_of_start_word(const Term &limit, const Term &index) {
  return (spec::end_at(limit) * 4 + index) * spec::kWord;
}
inline Term offset_of_head(const Term &limit, const Term &list) {
  return (limit * 4 - 1 - list) * spec::kWord;
}

Words words_where(const std::function<Term(const Term &cell, Part part)> &holds);
Words no_words();
Words all_words();
Words operator|(const Words &some, const Words &others);
Words payload_words(const Term &block, const Term &size);

// How much of the invariant a state meets. Of a heap that is `sound`, the solver is told only the outline,
// and then about each block that a path comes to, which keeps the queries about whole calls small.
enum class Known { nothing, sound, sound_in_full };

// A guarded heap's handle, and the words of its region that the core does not read. State's `limit` and `end`
// are then the handle's.
// clang-format off
enum Slot : unsigned {
  kPlaces, kStarts, kHeads, kLists, kSecret, kKey, kOptions, kRule, kWord, kBlock, kSweep, kAnchor, kLaps,
  kReports, kHandlerCalls,  // ghosts: how many there have been
  kStoredLimit, kStoredEnd, kPreface, kSlots = kPreface + 4
};
// clang-format on

struct State {
  static State any();

  Term right(const Term &block) const { return block + size(block); }
  Term left(const Term &block) const { return block - footer(block - 1); }
  Term is_free(const Term &block) const { return start(block) && free(block); }
  Term is_listed(const Term &block) const { return is_free(block) && block != spare && right(block) != end; }
  Term has_list(const Term &list) const { return list >= 0 && list < spec::list_count(tables); }
  Term has_cell(const Term &cell, Part part) const;
  bool is_sound() const { return known >= Known::sound; }

  // The words among the blocks that belong to the heap: tags, footers, and links but for the top's.
  Words own() const;
  Words read_by_rules() const;  // the same, without the spare's links

  bool is_guarded() const { return !kept.empty(); }
  std::array<Term *, 9> stored_header();  // in the manual's order
  bool fills() const;
  Term keeps_bounds() const;  // the handle has those of `tables`

  static std::vector<Column State::*> columns_of(Part part);
  Term same_word(const Term &cell, Part part, const State &other, const Term &other_cell) const;

  // Each word among the blocks becomes that of `inside` where it is in `where`, and else that of `outside`.
  // `inside` is read `shift` cells further on.
  void choose_words(const Words &where, const State &inside, const State &outside,
                    const std::optional<Term> &shift = {});
  void access(const std::function<Term(const Term &cell, Part part)> &is_accessed);

  // Makes the sets what the bitmaps' words say.
  void read_bitmaps();
  void note_store();

  Term magic, version, limit, end, spare, used, blocks, peak, rows;
  Column size, free, left_free, next, previous, footer;  // of a cell, whether or not a block starts there
  Column start_words, class_words, head;                 // past the table's end a head is zero
  Column live, has_class;                                // the bitmaps as sets
  Term rows_are_right;

  // Ghosts, which exist only in the proof.
  Term tables;           // the limit for which the tables are placed
  Column start;          // a block, or the end tag, starts here
  Column rank;           // falls along each list, so that none is a cycle
  Column used_before;    // the granules of the live blocks to the left, which makes `used` a sum
  Column blocks_before;  // and their number
  Column met;            // the checker has met this block in a list
  Column unmet_before;   // the blocks to the left that belong in a list, and that it has not met

  std::vector<Term> kept = {};  // by Slot. A plain heap has none.
  bool is_filled = false;       // its free memory
  Words accessed = no_words();  // all that has been read or written, but for what was the heap's own at first
  unsigned stores = 0;
  Known known = Known::nothing;
};

// Any word, which on bit-vectors has the format's width. A counter-example does not show it.
Term unknown_word(const std::string &name);
Column unknown_words(const std::string &name);

}  // namespace tagheap::proof
