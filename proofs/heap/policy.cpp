#include "proofs/heap/policy.hpp"

namespace tagheap::proof {
namespace {

using core::Field;
using core::Header;

z3::func_decl packer() {
  z3::context &z3 = context();
  return z3.function("tag", z3.int_sort(), z3.bool_sort(), z3.bool_sort(), z3.int_sort());
}

Term &header_word(State &heap, Header word) {
  require("the rows are touched only through the bitmap's functions", truth(word < Header::rows));
  switch (word) {
    case Header::magic: return heap.magic;
    case Header::version: return heap.version;
    case Header::limit: return heap.limit;
    case Header::end: return heap.end;
    case Header::spare: return heap.spare;
    case Header::used: return heap.used;
    case Header::blocks: return heap.blocks;
    default: return heap.peak;
  }
}

Column &column_of(State &heap, Field field) {
  return field == Field::next ? heap.next : field == Field::previous ? heap.previous : heap.footer;
}

std::string name_of(Field field) {
  return field == Field::next ? "next" : field == Field::previous ? "previous" : "footer";
}

// Finding a head takes a load of the limit too.
void touch_head(const State &heap, core::Table table, const Term &list) {
  spend(kAccess, 2);
  require("an access is inside the table of heads", truth(table == core::Table::heads) &&
                                                        heap.tables == heap.limit && list >= 0 &&
                                                        list <= heap.last_list());
  mention(Domain::lists, list);
}

}  // namespace

TagParts TagParts::of(const Whole &word) {
  const Term &term = word.term;
  if (z3::eq(term.decl(), packer())) return {term.arg(0), term.arg(1), term.arg(2)};
  require("only a tag is read as a tag", truth(false));
  return {term, truth(false), truth(false)};
}

Whole TagParts::packed() const { return Whole(packer()(size, free, left_free)); }

Whole Heap::load(Header word) const {
  spend(kAccess);
  if (word == Header::spare) at(world->now.spare);
  return Whole(header_word(world->now, word));
}

void Heap::store(Header word, const Whole &value) const {
  spend(kAccess);
  log("store header word " + std::to_string(unsigned(word)) + " = {}", {value.term});
  ++(word == Header::peak ? world->peak_stores : world->stores);
  header_word(world->now, word) = value.term;
}

Whole Heap::load(Field field, const core::Position<Heap> &position) const {
  const Term &cell = position.value.term;
  State &heap = world->now;
  spend(kAccess);
  world->touch_cell(cell, field == Field::tag);
  if (field != Field::footer) at(cell);
  if (field == Field::tag) return TagParts{heap.size(cell), heap.free(cell), heap.left_free(cell)}.packed();
  const Term value = column_of(heap, field)(cell);
  log("load " + name_of(field) + " of {}: {}", {cell, value});
  if (field == Field::footer) at(cell + 1 - value);
  return Whole(value);
}

void Heap::store(Field field, const core::Position<Heap> &position, const Whole &value) const {
  const Term &cell = position.value.term;
  State &heap = world->now;
  spend(kAccess);
  world->write_cell(cell, field == Field::tag);
  at(field == Field::footer ? cell + 1 : cell);
  if (field != Field::tag) {
    log("store " + name_of(field) + " of {} = {}", {cell, value.term});
    column_of(heap, field) = with_value(column_of(heap, field), cell, value.term);
    return;
  }
  const TagParts tag = TagParts::of(value);
  log("store tag of {} = size {}, free {}, left free {}", {cell, tag.size, tag.free, tag.left_free});
  heap.size = with_value(heap.size, cell, tag.size);
  heap.free = with_value(heap.free, cell, tag.free);
  heap.left_free = with_value(heap.left_free, cell, tag.left_free);
}

Whole Heap::load(core::Table table, const Whole &index) const {
  touch_head(world->now, table, index.term);
  return Whole(at(world->now.head(index.term)));
}

// A new head outranks the old one.
void Heap::store(core::Table table, const Whole &index, const Whole &value) const {
  State &heap = world->now;
  touch_head(heap, table, index.term);
  log("store head of list {} = {}", {index.term, value.term});
  ++world->stores;
  heap.rank = with_value(heap.rank, value.term, heap.rank(heap.head(index.term)) + 1);
  heap.head = with_value(heap.head, index.term, value.term);
}

}  // namespace tagheap::proof
