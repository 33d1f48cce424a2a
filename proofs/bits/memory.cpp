// What lets heap/ treat each field and each table as an array of its own, and each bitmap as a set.
#include "alloc/core/bitmaps.hpp"
#include "proofs/bits/machine.hpp"

namespace tagheap::proof {
namespace {

using core::Field;
using core::Header;
using core::Table;

template <unsigned Width>
struct Words {
  using M = Machine<Width>;
  using Word = typename M::Word;
  using Size = typename M::Size;
  using Position = core::Position<M>;
  using List = core::SizeClass<M>;

  // Where the tables of a heap with some limit lie, by the manual.
  struct Extent {
    Extent(const Word &of, const Word &ending, const Word &count)
        : limit(of), end(ending), lists(count), starts((of + 31U) / 32U) {}

    Term start_word(const Word &index) const { return (Size(end) * 16U + Size(index) * 4U).term; }
    Term head(const Word &list) const { return (Size(limit) * 16U - 4U - Size(list) * 4U).term; }

    Word limit;
    Word end;
    Word lists;
    Word starts;
  };

  struct Heap {
    Heap() {
      assume(header(before, Header::limit) == extent.limit.term &&
             header(before, Header::end) == extent.end.term && (any_word.term & 3) == 0);
    }
    Term is_past_header(const Term &word) const {
      return z3::uge(word, contract::kFirst * 16) && Size(word).wide() + 4 <= region.length();
    }
    // Any block under the limit. The theorem "tables" places its word.
    Word any_block() const {
      Word block = below("block", extent.limit.wide());
      assume(is_past_header(extent.start_word(block / 32U)));
      return block;
    }
    void require_same_but(const Term &changed) const {
      require("nothing else changes", changed || region.words(any_word.term) == before(any_word.term));
    }

    typename M::Region region;
    M m{region};
    Extent extent{region.limit, Word::any("end"), Word::any("lists")};
    Column before = region.words;
    Size any_word = Size::any("any word's offset");
  };

  static Term header(const Column &words, Header word) { return words(Size(unsigned(word) * 4).term); }
  static Term cell_word(const Word &cell, const Word &field) {
    return (Size(cell) * 16U - 4U + Size(field) * 4U).term;
  }
  static Term class_word(const Word &row) { return (Size(row) * 4U + unsigned(Header::classes) * 4).term; }
  static Term is_set(const Term &bits, const Word &member) {
    return (z3::lshr(bits, member.term & 31) & 1) == 1;
  }

  static Word below(const char *name, const Term &bound) {
    Word value = Word::any(name);
    assume(value.wide() < bound);
    return value;
  }
  static Word below(const char *name, unsigned bound) { return below(name, Word(bound).wide()); }

  static void layout() {
    const Heap heap;
    const Extent &extent = heap.extent;
    const Word cell = below("cell", extent.end.wide() + 1);
    const Word row = below("row", contract::kClasses / 32);
    const Word start = below("start word", extent.starts.wide());
    const Word list = below("list", extent.lists.wide());
    unsigned place = 0;
    for (const Header word : {Header::magic, Header::version, Header::limit, Header::end, Header::spare,
                              Header::used, Header::blocks, Header::peak, Header::rows, Header::classes}) {
      require("the header's offsets", core::offset_of<M>(word).value.term == Size(4 * place++).term);
    }
    place = 0;
    for (const Field field : {Field::tag, Field::next, Field::previous, Field::footer}) {
      require("a cell's offsets", offset_of(field, Position{cell}).value.term == cell_word(cell, place++));
    }
    require("the class bitmap's offsets",
            offset_of(heap.m, Table::classes, row).value.term == class_word(row));
    require("the start bitmap's offsets",
            offset_of(heap.m, Table::starts, start).value.term == extent.start_word(start));
    require("the heads' offsets", offset_of(heap.m, Table::heads, list).value.term == extent.head(list));
    heap.require_same_but(truth(false));
    require("the header ends before the first tag",
            z3::ult(class_word(row), cell_word(contract::kFirst, 0U)));
  }

  static Term live(const Heap &heap, const Column &words, const Word &block) {
    return is_set(words(heap.extent.start_word(block / 32U)), block);
  }

  static void is_live() {
    const Heap heap;
    const Word block = heap.any_block();
    const bool answer = metered([&] { return core::is_live(heap.m, Position{block}); });
    require("start-bitmap", truth(answer) == live(heap, heap.before, block));
    heap.require_same_but(truth(false));
  }

  static void flip_live() {
    const Heap heap;
    const Word block = heap.any_block();
    const Word any = below("any block", heap.extent.starts.wide() * 32);
    metered([&] { core::flip_live(heap.m, Position{block}); });
    require("start-bitmap",
            (live(heap, heap.region.words, any) != live(heap, heap.before, any)) == (any.term == block.term));
    heap.require_same_but(heap.any_word.term == heap.extent.start_word(block / 32U));
  }

  static Column classes_in(const Column &words) {
    return [words](const Term &wide) {
      const Word list(resized(wide, 32));
      return is_set(words(class_word(list / 32U)), list);
    };
  }

  static Term rows_are_right(const Column &words) {
    Term rows = Word(0U).term;
    for (unsigned row = 1; row < contract::kClasses / 32; ++row) {
      rows = rows | z3::ite(words(class_word(row)) != 0, Word(1U << row).term, Word(0U).term);
    }
    return header(words, Header::rows) == rows;
  }

  struct Classes : Heap {
    Classes() { assume(rows_are_right(this->before)); }

    void require_only_list_becomes(const Term &member) const {
      const Column now = classes_in(this->region.words);
      require("class-bitmap", now(any.wide()) == z3::ite(any.term == list.term, member, has(any.wide())));
      require("row-bitmap", rows_are_right(this->region.words));
      this->require_same_but(this->any_word.term == class_word(list / 32U) ||
                             this->any_word.term == Size(unsigned(Header::rows) * 4).term);
    }

    Column has = classes_in(this->before);
    Word list = below("list", contract::kClasses);
    Word any = below("any list", contract::kClasses);
  };

  static void has_class() {
    const Classes heap;
    const bool answer = metered([&] { return core::has_class(heap.m, List{heap.list}); });
    require("class-bitmap", truth(answer) == heap.has(heap.list.wide()));
    heap.require_same_but(truth(false));
  }

  static void add_class() {
    const Classes heap;

    metered([&] { core::add_class(heap.m, List{heap.list}); });
    heap.require_only_list_becomes(truth(true));
  }

  static void remove_class() {
    const Classes heap;
    assume(heap.has(heap.list.wide()));
    const Word head = Word::any("head");
    metered([&] { core::remove_class_unless(heap.m, List{heap.list}, Position{head}); });
    heap.require_only_list_becomes(head.term != 0);
  }

  static void class_above() {
    const Classes heap;
    const Word found = metered([&] { return core::class_above(heap.m, List{heap.list}); }).value;
    require("the next class",
            contract::class_above(heap.has, heap.list.wide(), found.wide(), heap.any.wide()));
    heap.require_same_but(truth(false));
  }

  static void highest_class() {
    const Classes heap;
    const Word found = metered([&] { return core::highest_class(heap.m); }).value;
    require("the highest class", contract::highest_class(heap.has, found.wide(), heap.any.wide()));
    heap.require_same_but(truth(false));
  }
};

}  // namespace

std::vector<Theorem> memory_theorems() {
#define TAGHEAP_CLAIM(claim) TAGHEAP_BOTH_WIDTHS(Words, claim)
  return {
      {"layout", "the header, the cells and the tables share no word", "layout", TAGHEAP_CLAIM(layout)},
      {"is-live", "the start bitmap is read as a set", "bitmaps", TAGHEAP_CLAIM(is_live)},
      {"flip-live", "one start bit changes, and nothing else", "bitmaps", TAGHEAP_CLAIM(flip_live)},
      {"has-class", "the class bitmap is read as a set", "bitmaps", TAGHEAP_CLAIM(has_class)},
      {"add-class", "one class is added, and the rows follow", "bitmaps", TAGHEAP_CLAIM(add_class)},
      {"remove-class", "one class is removed, and the rows follow", "bitmaps", TAGHEAP_CLAIM(remove_class)},
      {"class-above", "the search finds the next class that has a block", "bitmaps",
       TAGHEAP_CLAIM(class_above)},
      {"highest-class", "the search finds the last class that has a block", "bitmaps",
       TAGHEAP_CLAIM(highest_class)},
  };
#undef TAGHEAP_CLAIM
}

}  // namespace tagheap::proof
