// The core's pure functions, for all inputs.
#include "alloc/core/request.hpp"
#include "proofs/bits/machine.hpp"

namespace tagheap::proof {
namespace {

template <unsigned Width>
struct Arithmetic {
  using M = Machine<Width>;
  using Word = typename M::Word;
  using Size = typename M::Size;
  using Bytes = core::Bytes<M>;
  using Granules = core::Granules<M>;
  using Position = core::Position<M>;
  using Tag = core::Tag<M>;

  static void rounding() {
    const Size bytes = Size::any("bytes");
    const Word need = granules_for(Bytes{bytes}).value;
    require("the need is exact, or one that never fits",
            contract::granules_for(bytes.wide(), M::size_max(), need.wide()));
  }

  static void product() {
    constexpr unsigned kWide = 2 * Width + 1;
    const Size count = Size::any("count");
    const Size each = Size::any("each");
    const Size bytes = core::product(count, Bytes{each}).value;
    const Term exact = M::exact_product(count, each);
    require(
        "the product is exact, or zero",
        contract::product(resized(exact, kWide), resized(M::size_max(), kWide), resized(bytes.term, kWide)));
  }

  static void power_of_two() {
    const Size alignment = Size::any("alignment");
    Term is_one = truth(false);
    for (unsigned exponent = 0; exponent < Width; ++exponent) {
      is_one = is_one || alignment.term == (Size(1U) << exponent).term;
    }
    require("exactly the powers of two pass", truth(is_power_of_two(Bytes{alignment})) == is_one);
  }

  static void padding() {
    typename M::Region region;
    const M m(region);
    const Size exponent = Size::any("alignment's exponent");
    const Word from = Word::any("position");
    const Word other = Word::any("other position");
    assume(exponent.wide() < static_cast<int>(Width) && from.wide() < region.limit.wide() &&
           other.wide() < region.limit.wide());
    const Column before = region.words;
    const Size word = Size::any("any word's offset");
    const Bytes alignment{Size(1U) << exponent};
    const Term most = most_padding(alignment).value.wide();
    const Term pad = core::padding(m, Position{from}, alignment).value.wide();
    const Term other_pad = core::padding(m, Position{other}, alignment).value.wide();
    const Size address = region.address + Size(from) * 16U;
    require("nothing changes", region.words(word.term) == before(word.term));
    require("the most padding", contract::most_padding(alignment.value.wide(), most) && pad <= most);
    require("no padding means aligned",
            (pad == 0) == ((address >> exponent << exponent).term == address.term));
    require("padding leads to the first aligned place",
            contract::paddings(from.wide(), pad, other.wide(), other_pad));
  }

  static void require_parts(const char *rule, const Tag &tag, const Word &size, bool free, bool left_free) {
    const bool flags = has_flag(tag, core::kFree) == free && has_flag(tag, core::kLeftFree) == left_free;
    require(rule, size_of(tag).value.term == size.term && truth(flags));
  }

  static void tags() {
    const Tag tag{Word::any("tag")};
    const Word size = Word::any("size");
    assume(size.wide() < contract::kNever);
    const bool free = has_flag(tag, core::kFree);
    const bool left_free = has_flag(tag, core::kLeftFree);
    const Word old_size = size_of(tag).value;
    require("the format", tag.value.wide() == old_size.wide() * 4 + (free ? 1 : 0) + (left_free ? 2 : 0));
    const unsigned flags = (free ? core::kFree : 0) | (left_free ? core::kLeftFree : 0);
    require_parts("make_tag", make_tag(Granules{size}, flags), size, free, left_free);
    require_parts("with_size", with_size(tag, Granules{size}), size, free, left_free);
    for (const bool flag : {false, true}) {
      require_parts("with_left_free", with_left_free(tag, flag), old_size, free, flag);
    }
  }

  static void bit_scans() {
    const Word bits = Word::any("bits");
    assume(bits.term != 0);
    const Word lowest = core::lowest_bit<M>(bits);
    require("the highest bit", (bits >> core::highest_bit<M>(bits)).term == 1);
    require("the lowest bit", (bits << (31U - lowest)).term == Word(1U << 31).term);
  }

  static void class_map() {
    const Word a = Word::any("size");
    const Word b = Word::any("other size");
    assume(a.wide() <= contract::kNever && b.wide() <= contract::kNever);
    const Term a_list = class_of(Granules{a}).value.wide();
    const Term b_list = class_of(Granules{b}).value.wide();
    require("a class is inside the bitmap", contract::class_of(a.wide(), a_list));
    require("classes are in order, and narrow", contract::class_order(a.wide(), a_list, b.wide(), b_list));
    require("no class is skipped", contract::class_step(a.wide(), a_list, b.wide(), b_list));
    require("a block of a higher class is large enough", implies(b_list > a_list, b.wide() > a.wide()));
  }

  static void pointers() {
    typename M::Region region;
    const Size offset = Size::any("offset");
    const Word end = Word::any("end");
    assume(end.wide() < region.limit.wide());
    const Word position = position_of(Bytes{offset}, Position{end}).value;
    require("a pointer's granule", contract::position_of(offset.wide(), end.wide(), position.wide()));
    require("a granule's pointer", bytes_of(Position{end}).value.wide() == end.wide() * contract::kGranule);
    assume(end.term != 0);
    require("a block's usable size",
            payload_bytes(Granules{end}).value.wide() == end.wide() * contract::kGranule - contract::kTag);
  }

  static void region() {
    const Size address = Size::any("address");
    const Size size = Size::any("size");
    const Term lead = lead_of(Bytes{address}).value.wide();
    const Term limit = limit_of(Bytes{address}, Bytes{size}).value.wide();
    const Term granules = contract::quotient(size.wide() - lead, contract::kGranule);
    const Term usable = address.term != 0 && address.wide() + size.wide() - 1 <= M::size_max() &&
                        size.wide() >= lead && contract::is_limit(granules);
    require("the heap starts at the first boundary", lead < 16 && ((address.wide() + lead) & 15) == 0);
    require("the limit is the last whole granule, or none",
            limit == z3::ite(usable, granules, contract::like(limit, 0)));
  }

  static void tables_fit() {
    const Word limit = Word::any("limit");
    assume(contract::is_limit(limit.wide()));
    const Word lists = class_of(Granules{limit - unsigned{contract::kFirst}}).value + 1U;
    const Term end = end_for(Position{limit}).value.wide();
    require("there is room for a block", contract::end_for(limit.wide(), end));
    require("the tables fit", contract::tables_fit(limit.wide(), end, lists.wide()));
    require("they take no granule more", !contract::tables_fit(limit.wide(), end + 1, lists.wide()));
  }
};

}  // namespace

std::vector<Theorem> arithmetic_theorems() {
#define TAGHEAP_CLAIM(claim) TAGHEAP_BOTH_WIDTHS(Arithmetic, claim)
  return {
      {"rounding", "rounding a request never wraps or narrows", "request", TAGHEAP_CLAIM(rounding)},
      {"product", "calloc's product is exact, or refused", "request", TAGHEAP_CLAIM(product)},
      {"power-of-two", "exactly the powers of two are alignments", "request", TAGHEAP_CLAIM(power_of_two)},
      {"padding", "padding leads to the first aligned payload", "request", TAGHEAP_CLAIM(padding)},
      {"tags", "a tag gives back its size and its two flags", "layout", TAGHEAP_CLAIM(tags)},
      {"bit-scans", "the scans find the lowest and the highest bit", "size_class", TAGHEAP_CLAIM(bit_scans)},
      {"class-map", "classes are monotone, narrow and inside the bitmap", "size_class",
       TAGHEAP_CLAIM(class_map)},
      {"pointers", "pointers and granules correspond exactly", "request layout", TAGHEAP_CLAIM(pointers)},
      {"region", "a heap lies inside its region, for every base and length", "layout", TAGHEAP_CLAIM(region)},

      {"tables-fit", "the tables fit between the blocks and the limit", "layout",
       [] { return every_path(Theory::bit_vectors, Arithmetic<32>::tables_fit); }},  // it uses no size_t
  };
#undef TAGHEAP_CLAIM
}

}  // namespace tagheap::proof
