// A guarded heap's words, as the manual describes them. What is about bits is an unknown function on
// integers.
#pragma once

#include <tagheap/tagheap.h>

#include "proofs/spec/policy.hpp"

namespace tagheap::proof {

namespace spec {

inline constexpr std::int64_t kFill = 0xDDDDDDDD;

Term masked(const Term &link);
Term key_for(const Term &secret);
Term guard_for(const Term &key, const Term &block, const Term &slack);
Term slack_in(const Term &key, const Term &block, const Term &last, unsigned byte);
Term turned(const Term &guard, const Term &back);

// Four bytes that start `skew` bytes into the word `low`, and end in the next; and those two words once the
// four have become `value`.
Term joined(const Term &low, const Term &high, const Term &skew);
Term low_with(const Term &low, const Term &value, const Term &skew);
Term high_with(const Term &high, const Term &value, const Term &skew);
Term opens_alike(const Term &word, const Term &other, const Term &bytes);  // up to three

}  // namespace spec

Term raw_word(const State &heap, const Term &cell, Part part);
void set_raw_words(State &heap, const std::function<Term(const Term &number)> &is_set, const Column &value);

// The word that holds the byte `back` bytes before the last word of the block that ends at `right`.
Term word_back(const State &heap, const Term &right, const Term &back);
Term bytes_back(const State &heap, const Term &right, const Term &back);

// What a block's last words say.
struct Seal {
  static Seal in(const State &heap, const Term &block, const Term &size);
  // The same, as unknown functions, which keep a query small.
  static Seal at_first(const State &first, const Term &block);

  Term holds;
  Term is_broken;  // neither, where a forged slack leads into the header
  Term slack;
  Term size_asked;
};

Term is_whole(const State &first, const Term &block);  // at first it is sealed, for a size that malloc takes

// The words of a block from the one that holds its byte `from`.
Words words_from(const Term &block, const Term &size, const Term &from);
Words last_words(const Term &block, const Term &size);  // the five of its payload that a guard may lie in

Term is_place(const State &heap, const Term &block);

// An alarm names a block that report() can start from.
Term is_fair_alarm(const State &heap);

// The secret, its key, the header's bounds and the preface agree with the handle.
Term matches_handle(const State &heap);

// Makes the symbolic heap a guarded one, with no alarm raised and a handle that has its bounds.
void guard_the_heap(bool fills);
void guard_with_any_handle();  // for a contract that serves with a fill and without, and after an alarm
void guard_any_bytes();

// All free memory is filled, but for the words in `but`.
void is_filled(const Mode &mode, const State &heap, const Words &but = no_words());
Clauses is_filled_at(const State &heap, const Term &block, const Term &cell, const Words &but = no_words());

}  // namespace tagheap::proof
