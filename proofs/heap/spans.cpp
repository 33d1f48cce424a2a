// The code that clears and copies spans of the region, on memory that is a function of the byte's offset.
#include "alloc/core/region.hpp"
#include "proofs/heap/integer.hpp"

namespace tagheap::proof {
namespace {

class Flat {
 public:
  using Word = Whole;
  using Size = Integer<size_max>;
  using Bytes = core::Bytes<Flat>;

  Flat(Column &bytes, const Term &limit) : bytes_(&bytes), length_(limit * contract::kGranule) {
    assume(contract::is_limit(limit) && length_ <= size_max());
  }

  void move(const Bytes &to, const Bytes &from, const Bytes &count) const {
    require_inside(from, count);
    overwrite(to, count, [=, old = *bytes_](const Term &offset) {
      return old(offset - to.value.term + from.value.term);
    });
  }
  void zero(const Bytes &from, const Bytes &count) const {
    overwrite(from, count, [](const Term & /*offset*/) { return number(0); });
  }

 private:
  void require_inside(const Bytes &from, const Bytes &count) const {
    log("touch {} bytes at offset {}", {count.value.term, from.value.term});
    require("an access is inside the region", from.value.term + count.value.term <= length_);
  }
  void overwrite(const Bytes &from, const Bytes &count, const Column &contents) const {
    require_inside(from, count);
    *bytes_ = [=, old = *bytes_](const Term &offset) {
      return z3::ite(offset >= from.value.term && offset < from.value.term + count.value.term,
                     contents(offset), old(offset));
    };
  }

  Column *bytes_;
  Term length_;
};

using Granule = core::Position<Flat>;

// By the theorem "class-map".
core::SizeClass<Flat> class_of(core::Granules<Flat> size) {
  const Term &granules = size.value.term;
  require("a size has a class", granules <= contract::kNever);
  assume(contract::class_of(granules, list_of(granules)));
  return {Whole(list_of(granules))};
}

// By the theorem "tables-fit".
Granule end_for(Granule position) {
  const Term &limit = position.value.term;
  const Term lists =
      class_of(core::Granules<Flat>{position.value - unsigned{contract::kFirst}}).value.term + 1;
  require("extent", contract::is_limit(limit));
  assume(contract::end_for(limit, end_at(limit)) && contract::tables_fit(limit, end_at(limit), lists));
  return {Whole(end_at(limit))};
}

// Where the tables of a heap with some limit lie, by the manual.
struct Tables {
  explicit Tables(const Term &of)
      : limit{Whole(of)},
        end(end_for(limit).value.term),
        lists(list_of(of - contract::kFirst) + 1),
        start_words((of + 31) / 32) {}

  Term start_word(const Term &index) const { return end * 16 + index * 4; }
  Term head(const Term &list) const { return limit.value.term * 16 - 4 - list * 4; }

  Granule limit;
  Term end;
  Term lists;
  Term start_words;
};

struct Span {
  Term limit = any_number("limit");
  Column before = unknown_column("memory", context().int_sort(), context().int_sort());
  Column bytes = before;
  Flat m{bytes, limit};
  Term offset = any_number("any byte's offset");
};

Term index_below(const char *name, const Term &bound) {
  Term index = any_number(name);
  assume(index >= 0 && index < bound);
  return index;
}

void tables() {
  const Span span;
  const Tables tables(span.limit);
  const Term start = tables.start_word(index_below("block", span.limit) / 32);
  const Term head = tables.head(index_below("list", tables.lists));
  require("the start bitmap follows the blocks", start >= tables.end * 16 && tables.end > contract::kFirst);
  require("the heads follow it, inside the region", start + 4 <= head && head + 4 <= span.limit * 16);
}

// One step of an induction on the longer limit.
void end_order() {
  const Term limit = any_number("limit");
  const Term most = limit - contract::kFirst;
  assume(contract::is_limit(limit) && contract::is_limit(limit + 1));
  assume(contract::class_step(most, list_of(most), most + 1, list_of(most + 1)));

  const Term end = core::end_for(Granule{Whole(limit)}).value.term;
  const Term next_end = core::end_for(Granule{Whole(limit + 1)}).value.term;
  require("a longer region ends no sooner", contract::end_order(limit, end, limit + 1, next_end));
}

void clear_control() {
  Span span;
  const Tables tables(span.limit);
  core::clear_control(span.m, tables.limit);
  const Term is_header = span.offset >= 0 && span.offset < contract::kFirst * 16 - contract::kTag;
  const Term is_table = span.offset >= tables.end * 16 && span.offset < span.limit * 16;
  require("the header and the tables are clear",
          implies(is_header || is_table, span.bytes(span.offset) == 0));
  require("the blocks are left alone",
          is_header || is_table || span.bytes(span.offset) == span.before(span.offset));
}

void move_tables() {
  Span span;
  const Term old_limit = any_number("old limit");
  assume(contract::is_limit(old_limit) && old_limit <= span.limit);
  const Term old_most = old_limit - contract::kFirst;
  const Term most = span.limit - contract::kFirst;
  assume(contract::class_order(old_most, list_of(old_most), most, list_of(most)));
  const Tables from(old_limit);
  const Tables to(span.limit);
  assume(contract::end_order(old_limit, from.end, span.limit, to.end));
  const Term byte = index_below("byte of a word", number(4));
  const Term list = index_below("list", to.lists);
  const Term word = index_below("start word", to.start_words);
  core::move_tables(span.m, from.limit, to.limit);
  const auto require_carried = [&](const char *rule, const Term &was_there, const Term &old_place,
                                   const Term &place) {
    aside([&] {
      require(rule, span.bytes(place + byte) == z3::ite(was_there, span.before(old_place + byte), number(0)));
    });
  };
  require_carried("the heads are kept, and new ones are clear", list < from.lists, from.head(list),
                  to.head(list));
  require_carried("the start bits are kept, and new ones are clear", word < from.start_words,
                  from.start_word(word), to.start_word(word));
  require("the header and the blocks are left alone",
          implies(span.offset < from.end * 16, span.bytes(span.offset) == span.before(span.offset)));
}

void payloads() {
  Span span;
  const Term size = index_below("size", span.limit);
  const Term to = index_below("block", span.limit - size);
  const Term from = index_below("source", span.limit - size);
  const Term cell = index_below("any cell", span.limit);
  const Term byte = index_below("any byte of it", number(16));
  assume(size != 0);
  const core::Granules<Flat> length{Whole(size)};
  const bool zeroing = decide(input("zeroing", context().bool_sort()));
  if (zeroing) zero_payload(span.m, Granule{Whole(to)}, length);
  if (!zeroing) move_payload(span.m, Granule{Whole(to)}, Granule{Whole(from)}, length);
  const Term offset = cell * 16 - contract::kTag + byte;
  const Term given = zeroing ? number(0) : span.before(offset + (from - to) * 16);
  const Term inside = contract::in_payload(to, size, cell, byte < contract::kTag);
  require("exactly the payload is written",
          span.bytes(offset) == z3::ite(inside, given, span.before(offset)));
}

}  // namespace

std::vector<Theorem> span_theorems() {
  return {
      {"tables", "the tables lie apart, between the blocks and the limit", "layout", on_integers(tables)},
      {"end-order", "the blocks of a longer region end no sooner", "layout", on_integers(end_order)},
      {"clear-control", "init clears the header and the tables", "region", on_integers(clear_control)},
      {"move-tables", "growth carries the tables whole", "region", on_integers(move_tables)},
      {"payloads", "a copy or a zeroing covers exactly one payload", "blocks", on_integers(payloads)},
  };
}

}  // namespace tagheap::proof
