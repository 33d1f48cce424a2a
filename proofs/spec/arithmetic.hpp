// The arithmetic that the claims are stated in. It restates the manual, so that a change to the core's
// constants cannot move a claim along with it.
//
// What is about bits has its real meaning on bit-vectors. On integers it is an unknown function, of which a
// proof knows only the laws that the contracts give it.
#pragma once

#include "proofs/engine/mode.hpp"
#include "proofs/spec/format.hpp"

namespace tagheap::proof::spec {

inline constexpr int kPlainMagic = 0x70486754;
inline constexpr int kGuardedMagic = 0x67486754;
inline constexpr int kCompactMagic = 0x6354;
inline constexpr ByFormat kGranule{16, 8};
inline constexpr ByFormat kWord{4, 2};
inline constexpr ByFormat kBits{32, 16};            // in a stored word
inline constexpr ByFormat kNever{1U << 30, 16385};  // more granules than any region has
inline constexpr int kFirst = 6;
inline constexpr int kExact = 32;
inline constexpr int kRows = 14;
inline constexpr ByFormat kClasses = kRows * kBits;

Term opaque(const char *name, const z3::sort &result, const Term &a, const Term &b = number(0),
            const Term &c = number(0));

Term magic();       // any, so one proof serves every kind of heap
Term word_max();    // in arithmetic
Term stored_max();  // in the region
Term size_max();    // on integers any that is no less, so one proof serves every width of size_t

// Unless `b` is a constant this is unknown, which covers every product without asking Z3 to multiply.
Term times(const Term &a, const Term &b);

Term has_bit(const Term &word, const Term &index);
Term is_power_of_two(const Term &alignment);
Term is_aligned(const Term &address, const Term &alignment);

// --- Regions ---

Term is_limit(const Term &limit);
Term lead(const Term &address);
Term limit_for(const Term &address, const Term &size);  // or zero
Term is_region(const Term &base, const Term &limit);
Term list_count(const Term &limit);
Term start_word_count(const Term &limit);

Term end_at(const Term &limit);
Term defines_end(const Term &limit);
Clauses end_laws(const Term &limit);
Clauses end_order(const Term &limit, const Term &longer);

// --- Requests ---

Term exact_need(const Term &bytes);               // the granules of the smallest block that holds them
Term need_for(const Term &bytes, int guard = 0);  // the same with so many bytes more, or kNever
Term most_padding(const Term &alignment);

// In granules, from the payload at `address` to the first that is aligned.
Term padding(const Term &address, const Term &alignment);
Clauses padding_laws(const Term &address, const Term &alignment);
Clauses padding_order(const Term &address, const Term &later, const Term &alignment);

// --- Classes ---

Term list_of(const Term &size);
Term is_ample(const Term &size, const Term &need);  // larger by a sixteenth, rounded down
Clauses class_laws(const Term &a, const Term &b);

}  // namespace tagheap::proof::spec
