#include "proofs/spec/policy.hpp"

namespace tagheap::proof {
namespace {

using core::Field;
using core::Header;
using core::Table;

std::map<unsigned, std::pair<Term, TagParts>> &packed_tags() {
  static auto &all = *new std::map<unsigned, std::pair<Term, TagParts>>;
  return all;
}

// The manual's numbers, not the core's names: a name that moves is then at the wrong offset.
Term &stored_word(Header word) {
  const std::array words = symbolic().now.stored_header();
  require("a header word has a proved place", truth(unsigned(word) < words.size()));
  return *words[unsigned(word) % words.size()];
}

Term &header_word(Header word) {
  State &heap = symbolic().now;
  Term &stored = stored_word(word);
  if (!heap.is_guarded()) return stored;
  return &stored == &heap.kept[kStoredLimit] ? heap.limit
         : &stored == &heap.kept[kStoredEnd] ? heap.end
                                             : stored;
}

// The guarded heap also reads words of which no rule says anything.
Term is_word(const Term &value) {
  if (symbolic().now.is_guarded()) assume(value >= 0 && value <= spec::word_max());
  return value;
}

Clause fits(const Whole &value) {
  return {"a value fits a stored word",
          is_narrow().is_false() ? truth(true) : implies(is_narrow(), value.term <= spec::stored_max())};
}

// The core counts a footer to the cell on its right. The proofs count it to its own block's last.
std::pair<Part, Term> accessed(const char *how, Field field, const Position &position,
                               const Whole &value = 0U) {
  State &heap = symbolic().now;
  require("a field has a proved place", truth(unsigned(field) < kParts.size()));
  const Part part = kParts[(unsigned(field) + kFooterWord) % kParts.size()];
  const Term cell = part == kFooterWord ? position.value.term - 1 : position.value.term;
  if (part == kTagWord) symbolic().assume_rules_at(cell);
  const bool may_be_header = heap.is_guarded() && part == kFooterWord && how == std::string("load cell");
  const Contract call(how, {{"an access is inside the blocks",
                             heap.has_cell(cell, part) || (truth(may_be_header) && cell == spec::kFirst - 1)},
                            fits(value)});
  // A damaged first tag has the header's last word read as a footer, and nothing is known of that.
  if (may_be_header && symbolic().is_corrupt)
    heap.footer = with_value(heap.footer, number(spec::kFirst - 1), unknown_word("a class word"));
  heap.accessed[part] = with_value(heap.accessed[part], cell, truth(true));
  at(part == kFooterWord ? cell + 1 : cell);
  return {part, cell};
}

std::string name_of(Part part) {
  return part == kNextWord ? "next" : part == kPreviousWord ? "previous" : "footer";
}

Column &accessed(const std::string &how, Table table, const Term &index, const Whole &value = 0U) {
  State &heap = symbolic().now;
  const auto inside = [&](const char *name, const Term &count, const Term &is_placed,
                          Column &words) -> Column & {
    const bool is_checked = heap.is_guarded() && how == "load" && table != Table::starts;
    const Contract call(
        how + name, {{"an access is inside its table",
                      index >= 0 && (truth(is_checked) || index < count) && is_placed && heap.keeps_bounds()},
                     fits(value)});
    return words;
  };
  if (table == Table::classes) return inside(" classes", number(spec::kRows), truth(true), heap.class_words);
  if (table == Table::starts) {
    return inside(" starts", spec::start_word_count(heap.tables), heap.end == spec::end_at(heap.tables),
                  heap.start_words);
  }
  require("a table has a proved place", truth(table == Table::heads));
  return inside(" heads", spec::list_count(heap.tables), heap.limit == heap.tables, heap.head);
}

}  // namespace

TagParts TagParts::of(const Term &word) {
  if (packed_tags().contains(word.id())) return packed_tags().at(word.id()).second;
  return {quotient(word, 4), rest(word, 2) == 1, rest(word, 4) >= 2};
}

Term TagParts::packed() const {
  const Term word = size * 4 + z3::ite(left_free, number(2), number(0)) + z3::ite(free, number(1), number(0));
  packed_tags().emplace(word.id(), std::pair{word, *this});
  return word;
}

Heap::Heap(const Size &address) {
  require("the heap is in the region that was given", address.term == symbolic().base);
}

Whole Heap::load(Header word) {
  const Contract call("load header");
  if (word == Header::spare) at(symbolic().now.spare);
  return Whole(is_word(header_word(word)));
}

void Heap::store(Header word, const Whole &value) {
  const Contract call("store header", {fits(value)});
  State &heap = symbolic().now;
  const Known known = heap.known;
  log("store header word " + std::to_string(unsigned(word)) + " = {}", {value.term});
  const bool is_filled = heap.is_filled;
  heap.note_store();
  stored_word(word) = value.term;
  if (&header_word(word) == &heap.peak) heap.known = known, heap.is_filled = is_filled;
  if (&header_word(word) == &heap.rows) heap.read_bitmaps();
}

Whole Heap::stored(Header word) {
  const Contract call("stored");
  return Whole(is_word(stored_word(word)));
}

Whole Heap::load(Field field, const Position &position) {
  const auto [part, cell] = accessed("load cell", field, position);
  const State &heap = symbolic().now;
  if (part == kTagWord) {
    if (heap.is_guarded()) assume(heap.size(cell) >= 0 && heap.size(cell) < spec::kNever);
    return Whole(TagParts{heap.size(cell), heap.free(cell), heap.left_free(cell)}.packed());
  }
  const Term value = is_word((heap.*State::columns_of(part).front())(cell));
  log("load " + name_of(part) + " of {}: {}", {cell, value});
  if (part == kFooterWord) at(cell + 1 - value);
  return Whole(value);
}

void Heap::store(Field field, const Position &position, const Whole &value) {
  const auto [part, cell] = accessed("store cell", field, position, value);
  State &heap = symbolic().now;
  heap.note_store();
  if (part != kTagWord) {
    log("store " + name_of(part) + " of {} = {}", {cell, value.term});
    Column &column = heap.*State::columns_of(part).front();
    column = with_value(column, cell, value.term);
    return;
  }
  const TagParts tag = TagParts::of(value.term);
  log("store tag of {} = size {}, free {}, left free {}", {cell, tag.size, tag.free, tag.left_free});
  heap.size = with_value(heap.size, cell, tag.size);
  heap.free = with_value(heap.free, cell, tag.free);
  heap.left_free = with_value(heap.left_free, cell, tag.left_free);
}

Whole Heap::load(Table table, const Whole &index) {
  Term word = is_word(accessed("load", table, index.term)(index.term));
  if (symbolic().now.is_guarded() && table != Table::starts) {
    const Term has = table == Table::heads ? symbolic().now.has_list(index.term) : index.term < spec::kRows;
    word = z3::ite(has, word, number(0));
  }
  return Whole(table == Table::heads ? (mention(Domain::lists, index.term), at(word)) : word);
}

void Heap::store(Table table, const Whole &index, const Whole &value) {
  Column &words = accessed("store", table, index.term, value);
  State &heap = symbolic().now;
  log("store word {} of table " + std::to_string(unsigned(table)) + " = {}", {index.term, value.term});
  heap.note_store();
  if (table == Table::heads) {  // a new head outranks the old one
    heap.rank = with_value(heap.rank, value.term, heap.rank(words(mention(Domain::lists, index.term))) + 1);
  }
  words = with_value(words, index.term, value.term);
  if (table != Table::heads) heap.read_bitmaps();
}

}  // namespace tagheap::proof
