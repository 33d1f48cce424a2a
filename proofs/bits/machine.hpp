// The core's memory policy on bit-vectors: a region of words, addressed by the core's own offsets.
#pragma once

#include "alloc/core/layout.hpp"
#include "proofs/bits/bits.hpp"
#include "proofs/contracts.hpp"

namespace tagheap::proof {

template <unsigned SizeWidth>
class Machine {
 public:
  using Word = Bits<32, struct WordRole>;
  using Size = Bits<SizeWidth, struct SizeRole>;
  using Bytes = core::Bytes<Machine>;
  using Position = core::Position<Machine>;

  // Any contents, at any place in the address space, of any length that limit_of() gives.
  struct Region {
    Region() {
      assume(contract::is_limit(limit.wide()) && (address.term & 15) == 0 && address.term != 0 &&
             address.wide() + length() - 1 <= size_max());
    }
    Term length() const { return limit.wide() * contract::kGranule; }

    Size address = Size::any("address");
    Word limit = Word::any("limit");
    Column words = unknown_column("memory", context().bv_sort(SizeWidth), context().bv_sort(32));
  };

  explicit Machine(Region &region) : region_(&region) {}

  static Term size_max() { return (~Size(0U)).wide(); }

  // The compiler's three built-in functions, as its manual defines them.
  static Word leading_zeros(const Word &bits) { return count_zeros(bits, true); }
  static Word trailing_zeros(const Word &bits) { return count_zeros(bits, false); }
  static bool product_overflows(const Size &a, const Size &b) {
    return decide(exact_product(a, b).extract(2 * SizeWidth - 1, SizeWidth) != 0);
  }
  // The low half is what `*` gives. The high half is left unknown, which covers whatever it really is.
  static Term exact_product(const Size &a, const Size &b) {
    const z3::sort size = a.term.get_sort();
    return z3::concat(context().function("high_half", size, size, size)(a.term, b.term), a.term * b.term);
  }

  Bytes address() const { return {region_->address}; }

  Word load(core::Header word) const { return read(core::offset_of<Machine>(word)); }
  Word load(core::Table table, const Word &index) const { return read(offset_of(*this, table, index)); }
  void store(core::Header word, const Word &value) const { write(core::offset_of<Machine>(word), value); }
  void store(core::Table table, const Word &index, const Word &value) const {
    write(offset_of(*this, table, index), value);
  }

 private:
  static Word count_zeros(const Word &bits, bool from_top) {
    require("a bit scan is not given zero", bits.term != 0);
    Term count = Word(0U).term;
    for (unsigned zeros = 32; zeros-- != 0;) {
      const unsigned index = from_top ? 31 - zeros : zeros;
      count = z3::ite(bits.term.extract(index, index) == 1, Word(zeros).term, count);
    }
    return Word(count);
  }

  void touch(const Bytes &offset) const {
    spend(kAccess);
    log("touch the word at offset {}", {offset.value.term});
    require("an access is of a whole word", (offset.value.term & 3) == 0);
    require("an access is inside the region", offset.value.wide() + 4 <= region_->length());
  }

  Word read(const Bytes &offset) const {
    touch(offset);
    return Word(region_->words(offset.value.term));
  }
  void write(const Bytes &offset, const Word &value) const {
    touch(offset);
    region_->words = with_value(region_->words, offset.value.term, value.term);
  }

  Region *region_;
};

// A theorem that is proved for a 32-bit and for a 64-bit size_t.
inline std::function<Verdict()> at_both_widths(void (*narrow)(), void (*wide)()) {
  return [=] {
    return every_path(Theory::bit_vectors, [=] {
      (decide(input("size_t has 32 bits", context().bool_sort())) ? narrow : wide)();
    });
  };
}

// NOLINTNEXTLINE(bugprone-macro-parentheses): it names a template
#define TAGHEAP_BOTH_WIDTHS(Proofs, claim) at_both_widths(Proofs<32>::claim, Proofs<64>::claim)

}  // namespace tagheap::proof
