// A memory policy whose words are bit-vectors. Its memory is the symbolic heap's.
#pragma once

#include "proofs/engine/bit_vector.hpp"
#include "proofs/spec/policy.hpp"

namespace tagheap::proof {

template <unsigned SizeWidth, class Stored = core::Wide>
class OnBits : public WithoutSpans, public Stored {
 public:
  using Word = Bits<32, false>;
  using Size = Bits<SizeWidth, true>;

  // The compiler's built-in functions, as its manual defines them.
  static Word leading_zeros(const Word &bits) { return count_zeros(bits, true); }
  static Word trailing_zeros(const Word &bits) { return count_zeros(bits, false); }
  static bool product_overflows(const Size &a, const Size &b) {
    return decide(!z3::bvmul_no_overflow(a.term, b.term, false));
  }
  static Size base() { return Size(symbolic().base); }

  static Word kept(core::Kept word) { return Word(Heap::kept(word).term); }
  static Word load(core::Header word) { return Word(Heap::load(word).term); }
  static Word load(core::Field field, const core::Position<OnBits> &cell) {
    return Word(Heap::load(field, {whole(cell.value)}).term);
  }
  static Word load(core::Table table, const Word &index) {
    return Word(Heap::load(table, whole(index)).term);
  }
  static void store(core::Header word, const Word &value) { Heap::store(word, whole(value)); }
  static void store(core::Field field, const core::Position<OnBits> &cell, const Word &value) {
    Heap::store(field, {whole(cell.value)}, whole(value));
  }
  static void store(core::Table table, const Word &index, const Word &value) {
    Heap::store(table, whole(index), whole(value));
  }

 private:
  static Whole whole(const Word &word) { return Whole(word.whole()); }

  static Word count_zeros(const Word &bits, bool from_top) {
    require("a bit scan is not given zero", bits.term != 0);
    Term count = Word(0U).term;
    for (unsigned zeros = 32; zeros-- != 0;) {
      const unsigned index = from_top ? 31 - zeros : zeros;
      count = z3::ite(bits.term.extract(index, index) == 1, Word(zeros).term, count);
    }
    return Word(count);
  }
};

// Checks claim<M>() with each width of size_t, and in each format unless it is the guarded heap's.
template <bool IsGuarded = false, class Claim>
std::function<Verdict()> on_bits(const Claim &claim) {
  const auto in_format = [=]<class Stored>(Format format) {
    const bool has_32_bits = either_way("size_t has 32 bits");
    assume(spec::size_max() == z3::shl(number(1), has_32_bits ? 32 : 64) - 1);
    SymbolicHeap region(format);
    region.first.read_bitmaps();
    region.now = region.first;
    has_32_bits ? claim.template operator()<OnBits<32, Stored>>()
                : claim.template operator()<OnBits<64, Stored>>();
  };
  return [=] {
    return every_path(Theory::bit_vectors, [=] {
      if constexpr (!IsGuarded) {
        if (either_way("it is compact")) return in_format.template operator()<core::Narrow>(Format::narrow);
      }
      in_format.template operator()<core::Wide>(Format::wide);
    });
  };
}

}  // namespace tagheap::proof
