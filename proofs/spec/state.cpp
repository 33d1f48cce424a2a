#include "proofs/spec/state.hpp"

namespace tagheap::proof {
namespace {

z3::sort word_sort() {
  return is_on_bits() ? context().bv_sort(Term(spec::kBits).get_numeral_uint()) : context().int_sort();
}
Term widened(const Term &word) { return word.is_bv() ? resized(word, kWideBits) : word; }

Column set_in(const Column &words, const Term &count) {
  return [=](const Term &member) {
    return member >= 0 && member < count * spec::kBits &&
           spec::has_bit(words(quotient(member, spec::kBits)), rest(member, spec::kBits));
  };
}

}  // namespace

Words words_where(const std::function<Term(const Term &, Part)> &holds) {
  Words words;
  for (const Part part : kParts) words[part] = [=](const Term &cell) { return holds(cell, part); };
  return words;
}

Words no_words() {
  return words_where([](const Term & /*cell*/, Part /*part*/) { return truth(false); });
}
Words all_words() {
  return words_where([](const Term & /*cell*/, Part /*part*/) { return truth(true); });
}

Words operator|(const Words &some, const Words &others) {
  return words_where([=](const Term &cell, Part part) { return some[part](cell) || others[part](cell); });
}

Words payload_words(const Term &block, const Term &size) {
  return words_where([=](const Term &cell, Part part) {
    return cell < block + size && (part == kTagWord ? cell > block : cell >= block);
  });
}

Term unknown_word(const std::string &name) { return widened(unknown(name, word_sort())); }

Column unknown_words(const std::string &name) {
  return [words = unknown_column(name, number(0).get_sort(), word_sort())](const Term &where) {
    return widened(words(where));
  };
}

State State::any() {
  const auto word = unknown_word;
  const auto words = unknown_words;
  const auto flags = [](const char *name) {
    return unknown_column(name, number(0).get_sort(), context().bool_sort());
  };
  return {word("magic"),        word("version"),        word("limit"),
          word("end"),          word("spare"),          word("used"),
          word("blocks"),       word("peak"),           word("rows"),
          words("size"),        flags("free"),          flags("left_free"),
          words("next"),        words("previous"),      words("footer"),
          words("start_words"), words("class_words"),   words("head"),
          flags("live"),        flags("has_class"),     unknown("rows_are_right", context().bool_sort()),
          word("tables"),       flags("start"),         words("rank"),
          words("used_before"), words("blocks_before"), flags("met"),
          words("unmet_before")};
}

Term State::has_cell(const Term &cell, Part part) const {
  const Term last = spec::end_at(tables);
  return cell >= spec::kFirst && (part == kTagWord ? cell <= last : cell < last);
}

Words State::own() const {
  return words_where([h = *this](const Term &cell, Part part) {
    if (part == kTagWord) return h.start(cell);
    if (part == kFooterWord) return h.start(cell + 1) && h.left_free(cell + 1);
    return h.is_free(cell) && h.right(cell) != h.end;
  });
}

Words State::read_by_rules() const {
  return words_where([h = *this, own = own()](const Term &cell, Part part) {
    return part == kNextWord || part == kPreviousWord ? h.is_listed(cell) : own[part](cell);
  });
}

std::array<Term *, 9> State::stored_header() {
  Term *const stored_limit = is_guarded() ? &kept[kStoredLimit] : &limit;
  Term *const stored_end = is_guarded() ? &kept[kStoredEnd] : &end;
  return {&magic, &version, stored_limit, stored_end, &spare, &used, &blocks, &peak, &rows};
}

bool State::fills() const { return is_guarded() && !z3::eq(kept[kOptions], number(0)); }

Term State::keeps_bounds() const {
  const auto same = [](const Term &a, const Term &b) { return z3::eq(a, b) ? truth(true) : a == b; };
  if (!is_guarded()) return truth(true);
  return all_of({same(limit, tables), same(end, spec::end_at(tables)),
                 same(kept[kPlaces], end - spec::kFirst), same(kept[kStarts], end * 4),
                 same(kept[kHeads], limit * 4 - 1), same(kept[kLists], spec::list_count(limit))})
      .simplify();
}

std::vector<Column State::*> State::columns_of(Part part) {
  if (part == kTagWord) return {&State::size, &State::free, &State::left_free};
  return {part == kNextWord ? &State::next : part == kPreviousWord ? &State::previous : &State::footer};
}

Term State::same_word(const Term &cell, Part part, const State &other, const Term &other_cell) const {
  std::vector<Term> same;
  for (Column State::*const column : columns_of(part))
    same.push_back((this->*column)(cell) == (other.*column)(other_cell));
  return all_of(same);
}

void State::choose_words(const Words &where, const State &inside, const State &outside,
                         const std::optional<Term> &shift) {
  for (const Part part : kParts) {
    for (Column State::*const column : columns_of(part)) {
      this->*column = [=, chosen = inside.*column, other = outside.*column](const Term &cell) {
        return z3::ite(where[part](cell), chosen(shift ? cell + *shift : cell), other(cell));
      };
    }
  }
}

void State::access(const std::function<Term(const Term &, Part)> &is_accessed) {
  accessed = accessed | words_where(is_accessed);
}

void State::read_bitmaps() {
  live = set_in(start_words, spec::start_word_count(tables));
  has_class = set_in(class_words, number(spec::kRows));
  Term sum = number(0);
  for (int row = 1; row < spec::kRows; ++row)
    sum = sum + z3::ite(class_words(number(row)) != 0, number(1 << row), number(0));
  rows_are_right = rows == sum;
}

void State::note_store() {
  ++stores;
  known = Known::nothing;
  is_filled = false;
}

}  // namespace tagheap::proof
