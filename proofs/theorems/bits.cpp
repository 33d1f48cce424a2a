// The core's arithmetic and its bitmaps are what their contracts say, for all inputs, in both formats, with a
// 32-bit and with a 64-bit size_t.
#include "alloc/core/bitmaps.hpp"
#include "alloc/core/request.hpp"
#include "proofs/spec/loop.hpp"
#include "proofs/spec/refine.hpp"
#include "proofs/theorems/bit_machine.hpp"

namespace tagheap::proof {

template <unsigned Width, class Stored, class M = OnBits<Width, Stored>>
core::Scan<M> repeat(core::Scan<OnBits<Width, Stored>> entry, OnBits<Width, Stored> m, core::Table table,
                     Bits<32, false> words) {
  const bool is_starts = table == core::Table::starts;
  const Column has = is_starts ? symbolic().now.live : symbolic().now.has_class;
  const Term from = entry.member.whole();
  const auto invariant = [=](const Mode &mode, const core::Scan<M> &scan) {
    const Term member = scan.member.whole();
    mode.that("the search goes up", member >= from);
    mode.for_all(is_starts ? Domain::positions : Domain::lists, [=](const Term &any) -> Clauses {
      return {{"the search passes over no member", !(any >= from && any < member && has(any))}};
    });
  };
  const auto left = [](const core::Scan<M> &scan) { return spec::word_max() - scan.member.whole(); };
  return any_round({invariant, left}, entry, m, table, words);
}

template <unsigned Width, class Stored, class M = OnBits<Width, Stored>>
core::RowWalk<M> repeat(core::RowWalk<OnBits<Width, Stored>> entry, OnBits<Width, Stored> m) {
  const auto invariant = [](const Mode &mode, const core::RowWalk<M> &walk) {
    State so_far = symbolic().now;
    const Term row = walk.row.whole();
    so_far.rows = walk.rows.whole();
    so_far.class_words = [=, all = so_far.class_words](const Term &index) {
      return z3::ite(index < row, all(index), number(0));
    };
    so_far.read_bitmaps();
    mode.that("row-bitmap", row >= 1 && row < spec::kRows && so_far.rows_are_right);
  };
  const auto left = [](const core::RowWalk<M> &walk) { return spec::kRows - walk.row.whole(); };
  return any_round({invariant, left}, entry, m);
}

namespace {

template <class M>
struct OfBits {
  static Bytes bytes(const char *name) { return any<Bytes>(name); }
  static Position block() { return any<Position>("position"); }
  static List list() { return any<List>("list"); }

  static void rounding() { TAGHEAP_REFINE(M, granules_for, bytes("size")); }
  static void class_map() { TAGHEAP_REFINE(M, class_of, any<Granules>("size")); }

  static void alignments() {
    if (either_way("the test")) return TAGHEAP_REFINE(M, is_power_of_two, bytes("alignment"));
    TAGHEAP_REFINE(M, most_padding, bytes("alignment"));
  }

  static void paddings() { TAGHEAP_REFINE(M, padding, Heap(), block(), bytes("alignment")); }

  static void tags() {
    const Granules size = any<Granules>("size");
    const Term word = any<Whole>("tag").term;
    const TagParts parts = TagParts::of(word);
    const Tag tag{Whole(either_way("it was packed") ? parts.packed() : word)};
    switch (any_case("function", 5)) {
      case 0: return TAGHEAP_REFINE(M, make_tag, size, any_case("flags", 4));
      case 1: return TAGHEAP_REFINE(M, size_of, tag);
      case 2: return TAGHEAP_REFINE(M, has_flag, tag, 1 + any_case("flag", 2));
      case 3: return TAGHEAP_REFINE(M, with_size, tag, size);
      default: return TAGHEAP_REFINE(M, with_left_free, tag, either_way("left free"));
    }
  }

  static void pointers() {
    if (either_way("the offset")) return TAGHEAP_REFINE(M, offset_to, Heap(), bytes("pointer"));
    TAGHEAP_REFINE(M, position_of, bytes("offset"), any<Position>("end"));
  }

  static void region() {
    if (either_way("the lead")) return TAGHEAP_REFINE(M, lead_of, bytes("address"));
    TAGHEAP_REFINE(M, limit_of, bytes("address"), bytes("size"));
  }

  static void is_live() { TAGHEAP_REFINE(M, is_live, Heap(), block()); }
  static void flip_live() { TAGHEAP_REFINE(M, flip_live, Heap(), block()); }
  static void live_from() { TAGHEAP_REFINE(M, live_from, Heap(), block()); }
  static void has_class() { TAGHEAP_REFINE(M, has_class, Heap(), list()); }
  static void add_class() { TAGHEAP_REFINE(M, add_class, Heap(), list()); }
  static void remove_class() { TAGHEAP_REFINE(M, remove_class_unless, Heap(), list(), block()); }
  static void class_above() { TAGHEAP_REFINE(M, class_above, Heap(), list()); }
  static void highest_class() { TAGHEAP_REFINE(M, highest_class, Heap()); }
  static void class_from() { TAGHEAP_REFINE(M, class_from, Heap(), list()); }
  static void rows() { TAGHEAP_REFINE(M, rows_are_right, Heap()); }
};

}  // namespace

std::vector<Theorem> bit_theorems() {
#define TAGHEAP_CLAIM(claim) on_bits([]<class M> { OfBits<M>::claim(); })
  return {
      {"rounding", "rounding a request never wraps or narrows", "request layout", TAGHEAP_CLAIM(rounding)},
      {"power-of-two", "exactly the powers of two are alignments", "request", TAGHEAP_CLAIM(alignments)},
      {"pointers", "pointers and granules correspond exactly", "request layout", TAGHEAP_CLAIM(pointers)},
      {"tags", "a tag gives back its size and its two flags", "layout", TAGHEAP_CLAIM(tags)},
      {"region", "a heap lies inside its region, for every base and length", "layout", TAGHEAP_CLAIM(region)},
      {"class-map", "classes are monotone, narrow and inside the bitmap", "size_class",
       TAGHEAP_CLAIM(class_map)},
      {"padding", "padding leads to the first aligned payload", "request", TAGHEAP_CLAIM(paddings)},
      {"is-live", "the start bitmap is read as a set", "bitmaps", TAGHEAP_CLAIM(is_live)},
      {"flip-live", "one start bit changes, and nothing else", "bitmaps", TAGHEAP_CLAIM(flip_live)},
      {"live-from", "the scan finds the next start bit", "bitmaps size_class", TAGHEAP_CLAIM(live_from)},
      {"has-class", "the class bitmap is read as a set", "bitmaps", TAGHEAP_CLAIM(has_class)},
      {"add-class", "one class is added, and the rows follow", "bitmaps", TAGHEAP_CLAIM(add_class)},
      {"remove-class", "one class is removed, and the rows follow", "bitmaps", TAGHEAP_CLAIM(remove_class)},
      {"class-above", "the search finds the next class that has a block", "bitmaps",
       TAGHEAP_CLAIM(class_above)},
      {"highest-class", "the search finds the last class that has a block", "bitmaps",
       TAGHEAP_CLAIM(highest_class)},
      {"class-from", "the scan finds the next class, without the rows", "bitmaps", TAGHEAP_CLAIM(class_from)},
      {"rows", "the rows are judged rightly", "bitmaps", TAGHEAP_CLAIM(rows)},
  };
#undef TAGHEAP_CLAIM
}

}  // namespace tagheap::proof
