// The guarded heap's arithmetic, for all inputs, with a 32-bit and with a 64-bit size_t.
#include "alloc/guarded/policy.hpp"
#include "proofs/spec/guarded_contracts.hpp"
#include "proofs/spec/refine.hpp"
#include "proofs/theorems/bit_machine.hpp"

namespace tagheap::proof {
namespace {

Term is_small_slack(const Term &slack) { return slack >= 0 && slack < spec::kGranule; }

Clauses has_room_for_blocks() {
  const State &heap = symbolic().now;
  return {{"extent", heap.keeps_bounds() && heap.end > spec::kFirst && heap.end < heap.limit}};
}

}  // namespace

Granules guarded_need(Bytes size) {
  const Contract call("guarded_need");
  return {Whole(named("need", spec::need_for(size.value.term, 4)))};
}

bool is_place(Heap /*m*/, Position block) {
  const Contract call("is_place", has_room_for_blocks());
  return decide(is_place(symbolic().now, at(block.value.term)));
}

bool leads_on(Heap /*m*/, Position block, Granules size) {
  const Term &end = symbolic().now.end;
  const Contract call("leads_on", has_room_for_blocks() + Clauses{{"extent", block.value.term <= end}});
  return decide(size.value.term >= 1 && at(block.value.term + size.value.term) <= end);
}

Position skip_back(Heap /*m*/, Position from) {
  const Term &start = from.value.term;
  const Contract call("skip_back",
                      has_room_for_blocks() + Clauses{{"an access is inside the start bitmap",
                                                       start >= 1 && start <= symbolic().now.end}});
  const Position found = outcome<Position>(call, "reached");
  call.that("the trail goes left", found.value.term < start);
  return found;
}

Whole masked(Whole link) {
  const Contract call("masked");
  call.that("masking twice changes nothing", spec::masked(spec::masked(link.term)) == link.term);
  call.that("no link looks like the fill", spec::masked(number(spec::kFill)) == 0);
  return Whole(spec::masked(link.term));
}

Term unmasks(const Term &word) { return masked(Whole(word)), word; }

Whole key_for(Whole secret) {
  const Contract call("key_for");
  return Whole(spec::key_for(secret.term));
}

Whole guard_for(Whole key, Position block, Whole slack) {
  const Contract call("guard_for", {{"a slack is under 16", is_small_slack(slack.term)}});
  const Term guard = spec::guard_for(key.term, block.value.term, slack.term);
  call.that("a guard knows its slack", spec::slack_in(key.term, block.value.term, guard, 0) == slack.term);
  return Whole(guard);
}

Whole slack_in(Whole key, Position block, Whole last, unsigned byte) {
  const Contract call("slack_in", {{"it is the first byte or the last", truth(byte == 0 || byte == 3)}});
  return Whole(spec::slack_in(key.term, block.value.term, last.term, byte));
}

Whole turned(Whole guard, Whole back) {
  const Contract call("turned", {{"a slack is under 16", is_small_slack(back.term)}});
  return Whole(spec::turned(guard.term, back.term));
}

void guard_reads_back(const Term &low, const Term &high, const Term &guard, const Term &slack) {
  const Contract call("guard-reads-back", {{"a slack is under 16", is_small_slack(slack)}});
  const Term skew = rest(16 - slack, 4);
  const Term value = spec::turned(guard, slack);
  const Term first = spec::low_with(low, value, skew);
  call.that("a guard reads back", spec::joined(first, spec::high_with(high, value, skew), skew) == value &&
                                      spec::joined(first, guard, skew) == value);
  call.that("the caller's bytes are kept", spec::opens_alike(first, low, skew));
}

namespace {

template <class Base>
struct GuardedBits : Base {
  using Word = typename Base::Word;
  struct Scanner {
    using Word = typename Base::Word;
    using Size = typename Base::Size;
    static Word trailing_zeros(const Word &bits) { return Base::trailing_zeros(bits); }
  };

  static Word trailing_zeros(const Word &bits) { return core::Guarded<Scanner>::trailing_zeros(bits); }
};

// The last 20 bytes of a block. Its seal and its check run on them as they ship.
template <class Base>
struct Tail : Base {
  using Word = typename Base::Word;

  static Term shift(const Word &back) { return resized(16 - back.term, 160) * 8; }
  static Word peek(const auto & /*right*/, const Word &back) { return Word(z3::lshr(*bytes, shift(back))); }
  static void poke(const auto & /*right*/, const Word &back, const Word &value) {
    const Term four = z3::shl(resized(Word(~0U).term, 160), shift(back));
    *bytes = (*bytes & ~four) | z3::shl(resized(value.term, 160), shift(back));
  }

  static Word kept(core::Kept word) {
    return require("a guard depends on the key alone", truth(word == core::Kept::key)), *key;
  }

  static inline Term *bytes = nullptr;
  static inline const Word *key = nullptr;
};

template <class Base, class M = GuardedBits<Base>>
struct OfGuards {
  static Position block() { return any<Position>("position"); }
  static Whole word(const char *name) { return any<Whole>(name); }

  static void start() {
    guard_with_any_handle();
    assume(symbolic().now.end > spec::kFirst && symbolic().now.end < symbolic().now.limit);
  }

  static void arithmetic() {
    start();
    switch (any_case("function", 11)) {
      case 0: return TAGHEAP_REFINE(M, guarded_need, any<Bytes>("size"));
      case 1: return TAGHEAP_REFINE(M, is_place, Heap(), block());
      case 2: return TAGHEAP_REFINE(M, leads_on, Heap(), block(), any<Granules>("size"));
      case 3: return TAGHEAP_REFINE(M, skip_back, Heap(), block());
      case 4: return TAGHEAP_REFINE(M, masked, word("link"));
      case 5: return TAGHEAP_REFINE(M, key_for, word("secret"));
      case 6: return TAGHEAP_REFINE(M, guard_for, word("key"), block(), word("slack"));
      case 7: return TAGHEAP_REFINE(M, slack_in, word("key"), block(), word("last"), 3 * any_case("byte", 2));
      case 8: return TAGHEAP_REFINE(M, turned, word("guard"), word("slack"));
      case 9: {
        const std::array words{word("low").term, word("high").term, word("guard").term, word("slack").term};
        return check_lemma("guard-reads-back", [&] { std::apply(guard_reads_back, words); });
      }
      default: {
        const core::Word<M> bits = core::Word<M>::any("bits");
        assume(bits.term != 0);
        require("the guarded scan is the plain one",
                M::trailing_zeros(bits).term == Base::trailing_zeros(bits).term);
      }
    }
  }

  static void corrupt_bitmaps() {
    start();
    guard_any_bytes();
    const List list = any<List>("list");
    switch (any_case("function", 6)) {
      case 0: return TAGHEAP_REFINE(M, has_class, Heap(), list);
      case 1: return TAGHEAP_REFINE(M, add_class, Heap(), list);
      case 2: return TAGHEAP_REFINE(M, remove_class_unless, Heap(), list, block());
      case 3: return TAGHEAP_REFINE(M, class_above, Heap(), list);
      case 4: return TAGHEAP_REFINE(M, make_tag, any<Granules>("size"), any_case("flags", 4));
      default: return TAGHEAP_REFINE(M, highest_class, Heap());
    }
  }

  static void overruns() {
    using T = Tail<Base>;
    using Word = typename T::Word;
    const Word key = Word::any("key");
    const auto is_key = [](const Word &word) { return (word & 0xC0C0C0C0U).term == Word(0x80808080U).term; };
    require("a key's bytes are from 0x80 to 0xBF", is_key(core::key_for(Word::any("secret"))));
    assume(is_key(key));
    T::key = &key;
    const core::Position<T> block{Word::any("block")};
    const core::Granules<T> size{Word::any("size")};
    const unsigned slack = any_case("slack", 16);
    const auto byte = [](const Term &bytes, unsigned index) {
      return bytes.extract(8 * index + 7, 8 * index);
    };
    const auto is_guard_like = [](const Term &value) { return value.extract(7, 6) == 2; };

    const Term before = input("the block's last bytes", context().bv_sort(160));
    Term bytes = before;
    T::bytes = &bytes;
    core::seal(T(), block, size, Word(slack));
    const Term sealed = bytes;
    bytes = input("what an overrun leaves", context().bv_sort(160));
    Term is_changed = truth(false);
    Term is_noticeable = truth(false);  // the last word is not wholly another guard
    for (unsigned index = 0; index < 20; ++index) {
      const bool is_guard = index >= 16 || (index >= 16 - slack && index < 20 - slack);
      require("a guard byte is from 0x80 to 0xBF, and no other byte changes",
              is_guard ? is_guard_like(byte(sealed, index)) : byte(sealed, index) == byte(before, index));
      if (is_guard) is_changed = is_changed || byte(bytes, index) != byte(sealed, index);
      if (index >= 16)
        is_noticeable =
            is_noticeable || byte(bytes, index) == byte(sealed, index) || !is_guard_like(byte(bytes, index));
    }
    assume(is_noticeable);
    require("exactly a change to the guard breaks the seal",
            truth(core::is_sealed(T(), block, size)) == !is_changed);
  }
};

}  // namespace

std::vector<Theorem> guard_theorems() {
#define TAGHEAP_CLAIM(claim) on_bits<true>([]<class M> { OfGuards<M>::claim(); })
  return {
      {"guard-bits", "the guarded heap's arithmetic is the manual's", "guarded/layout guarded/report",
       TAGHEAP_CLAIM(arithmetic)},
      {"guards", "a guard is no text, and a change to it breaks the seal", "guarded/layout guarded/guard",
       [] { return every_path(Theory::bit_vectors, OfGuards<OnBits<64>>::overruns); }},
      {"wild-bitmaps", "on any bytes the class bitmap's code is defined, and stays inside", "bitmaps",
       TAGHEAP_CLAIM(corrupt_bitmaps)},
  };
#undef TAGHEAP_CLAIM
}

}  // namespace tagheap::proof
