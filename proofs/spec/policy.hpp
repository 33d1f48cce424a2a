// The memory policy that the proofs run the core on. Its loads and stores are the contracts of the shipped
// policy's, and keep each field and each table as an array of its own.
#pragma once

#include "alloc/core/layout.hpp"
#include "alloc/guarded/layout.hpp"
#include "proofs/engine/any.hpp"
#include "proofs/spec/contract.hpp"
#include "proofs/spec/integer.hpp"

namespace tagheap::proof {

// What a machine offers besides its memory, on integers.
struct OnIntegers {
  using Word = Whole;
  using Size = Integer<true>;

  static Word leading_zeros(const Word &bits) { return ~bits; }
  static Word trailing_zeros(const Word &bits) { return ~bits; }
  static bool product_overflows(const Size &a, const Size &b) {
    return decide(spec::times(a.term, b.term) > Size::most());
  }
  static Size base() { return Size(symbolic().base); }
};

// Spans of bytes are for theorems/bytes.cpp to prove: elsewhere they fail.
struct WithoutSpans {
  static void move(const auto & /*to*/, const auto &from, const auto &count) { zero(from, count); }
  static void zero(const auto & /*from*/, const auto & /*count*/) {
    require("a copy or a zeroing has a contract", truth(false));
  }
};

// What the guarded heap's machine offers besides: the handle and the preface.
struct WithHandle : OnIntegers {
  static void open();
  static Size handle();
  static Word kept(core::Kept word);
  static void keep(core::Kept word, const Word &value);
  static Word laps();
  static void set_laps(const Word &laps);
  static void note(const Word &rule, const Size &address, const Size &block);
  static Size handler();
  static void call_handler();
  static Word preface(unsigned offset);
  static void set_preface(unsigned offset, const Word &value);
};

// It is of the kind and the format that the symbolic heap is.
class Heap : public WithHandle, public WithoutSpans {
 public:
  // Each is asked for only when the code comes to it. "formats" checks them against the shipped policies'.
  struct Magic {
    operator Whole() const {  // NOLINT(google-explicit-constructor)
      note_use("formats");
      return Whole(spec::magic());
    }
  };
  struct FastPaths {
    operator bool() const {  // NOLINT(google-explicit-constructor)
      note_use("formats");
      return decide(!is_narrow());
    }
  };
  static constexpr Magic kMagic{};
  static constexpr FastPaths kFastPaths{};
  static constexpr ByFormat kWordBytes = spec::kWord;
  static constexpr ByFormat kWordBits = spec::kBits;
  static constexpr ByFormat kGranuleBytes = spec::kGranule;
  static constexpr ByFormat kTooLarge = spec::kNever;

  Heap() = default;
  explicit Heap(const Size &address);
  Heap(Heap /*handle*/, const Size &address) : Heap(address) {}

  static Word load(core::Header word);
  static Word load(core::Field field, const core::Position<Heap> &cell);
  static Word load(core::Table table, const Word &index);
  static void store(core::Header word, const Word &value);
  static void store(core::Field field, const core::Position<Heap> &cell, const Word &value);
  static void store(core::Table table, const Word &index, const Word &value);

  static bool may_read(const core::Position<Heap> &block);
  static bool may_take(const core::Position<Heap> &block, const core::Granules<Heap> &size,
                       const core::Granules<Heap> &need, const core::SizeClass<Heap> &list);
  static void give_back(const core::Position<Heap> &block);

  static Word stored(core::Header word);
  static Word peek(const core::Position<Heap> &right, const Word &back);
  static void poke(const core::Position<Heap> &right, const Word &back, const Word &value);
};

using Position = core::Position<Heap>;
using Granules = core::Granules<Heap>;
using List = core::SizeClass<Heap>;
using Tag = core::Tag<Heap>;
using Bytes = core::Bytes<Heap>;

struct Stats {
  Heap::Size capacity, used, free, peak, blocks;
};

// A tag's word is 4 * size + 2 * left_free + free. One that was packed comes apart without a division.
struct TagParts {
  static TagParts of(const Term &word);
  Term packed() const;

  Term size;
  Term free;
  Term left_free;
};

// What the code gave, or else any.
template <class Value>
Value outcome(const Contract &call, const std::string &name) {
  return call.proves ? std::any_cast<Value>(*call.result()) : any<Value>(name);
}

}  // namespace tagheap::proof
