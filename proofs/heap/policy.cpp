#include "proofs/heap/policy.hpp"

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
Term &header_word(Header word) {
  static constexpr std::array kWords{&State::magic,  &State::version, &State::limit,
                                     &State::end,    &State::spare,   &State::used,
                                     &State::blocks, &State::peak,    &State::rows};
  require("a header word has a proved place", truth(unsigned(word) < kWords.size()));
  return world().now.*kWords[unsigned(word) % kWords.size()];
}

Part accessed(const char *how, Field field, const Term &cell) {
  State &heap = world().now;
  require("a field has a proved place", truth(unsigned(field) < kParts.size()));
  const Part part = kParts[unsigned(field) % kParts.size()];
  if (part == kTagWord) world().take_in_hand(cell);
  const StandIn call(how, {{"an access is inside the blocks", heap.has_cell(cell, part)}});
  heap.accessed[part] = with_value(heap.accessed[part], cell, truth(true));
  at(part == kFooterWord ? cell + 1 : cell);
  return part;
}

std::string name_of(Part part) {
  return part == kNextWord ? "next" : part == kPreviousWord ? "previous" : "footer";
}

Column &accessed(const std::string &how, Table table, const Term &index) {
  State &heap = world().now;
  const auto inside = [&](const char *name, const Term &count, const Term &is_placed,
                          Column &words) -> Column & {
    const StandIn call(how + name,
                       {{"an access is inside its table", index >= 0 && index < count && is_placed}});
    return words;
  };
  if (table == Table::classes)
    return inside(" classes", number(contract::kRows), truth(true), heap.class_words);
  if (table == Table::starts) {
    return inside(" starts", contract::start_word_count(heap.tables),
                  heap.end == contract::end_at(heap.tables), heap.start_words);
  }
  require("a table has a proved place", truth(table == Table::heads));
  return inside(" heads", contract::list_count(heap.tables), heap.limit == heap.tables, heap.head);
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
  require("the heap is in the region that was given", address.term == world().base);
}

Whole Heap::load(Header word) {
  const StandIn call("load header");
  if (word == Header::spare) at(world().now.spare);
  return Whole(header_word(word));
}

void Heap::store(Header word, const Whole &value) {
  const StandIn call("store header");
  State &heap = world().now;
  const Known known = heap.known;
  log("store header word " + std::to_string(unsigned(word)) + " = {}", {value.term});
  heap.note_store();
  header_word(word) = value.term;
  if (&header_word(word) == &heap.peak) heap.known = known;
  if (&header_word(word) == &heap.rows) heap.read_bitmaps();
}

Whole Heap::load(Field field, const Position &position) {
  const Term &cell = position.value.term;
  const Part part = accessed("load cell", field, cell);
  const State &heap = world().now;
  if (part == kTagWord)
    return Whole(TagParts{heap.size(cell), heap.free(cell), heap.left_free(cell)}.packed());
  const Term value = (heap.*State::columns_of(part).front())(cell);
  log("load " + name_of(part) + " of {}: {}", {cell, value});
  if (part == kFooterWord) at(cell + 1 - value);
  return Whole(value);
}

void Heap::store(Field field, const Position &position, const Whole &value) {
  const Term &cell = position.value.term;
  const Part part = accessed("store cell", field, cell);
  State &heap = world().now;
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
  const Term word = accessed("load", table, index.term)(index.term);
  return Whole(table == Table::heads ? (mention(Domain::lists, index.term), at(word)) : word);
}

void Heap::store(Table table, const Whole &index, const Whole &value) {
  Column &words = accessed("store", table, index.term);
  State &heap = world().now;
  log("store word {} of table " + std::to_string(unsigned(table)) + " = {}", {index.term, value.term});
  heap.note_store();
  if (table == Table::heads) {  // a new head outranks the old one
    heap.rank = with_value(heap.rank, value.term, heap.rank(words(mention(Domain::lists, index.term))) + 1);
  }
  words = with_value(words, index.term, value.term);
  if (table != Table::heads) heap.read_bitmaps();
}

}  // namespace tagheap::proof
