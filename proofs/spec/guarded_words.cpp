#include "proofs/spec/guarded_words.hpp"

namespace tagheap::proof {

namespace spec {
namespace {

Term narrow(const Term &whole) { return resized(whole, 32); }
Term constant(std::uint32_t value) { return context().bv_val(value, 32); }

// `bits` is the definition, on 32 bits.
Term word(const char *name, const std::function<Term()> &bits, const Term &a, const Term &b = number(0),
          const Term &c = number(0)) {
  if (is_on_bits()) return resized(bits(), kWideBits);
  const Term value = opaque(name, a.get_sort(), a, b, c);
  return z3::ite(value >= 0 && value <= word_max(), value, number(0));
}

Term ones_below(const Term &bytes) { return z3::shl(constant(1), narrow(bytes) * 8) - 1; }

}  // namespace

Term masked(const Term &link) {
  return word(
      "masked", [&] { return narrow(link) ^ constant(kFill); }, link);
}

Term key_for(const Term &secret) {
  const auto bits = [&] {
    const Term mixed = (narrow(secret) ^ z3::lshr(narrow(secret), 16)) * constant(0x85EBCA6B);
    return ((mixed ^ z3::lshr(mixed, 13)) & constant(0x3F3F3F3F)) | constant(0x80808080);
  };
  return word("key_for", bits, secret);
}

Term guard_for(const Term &key, const Term &block, const Term &slack) {
  const auto bits = [&] {
    return ((narrow(block) * constant(0x9E3779B1)) & constant(0x3F3F3F3F)) ^ narrow(key) ^
           (narrow(slack) * constant(0x01010101));
  };
  return word("guard_for", bits, key, block, slack);
}

Term slack_in(const Term &key, const Term &block, const Term &last, unsigned byte) {
  const auto bits = [&] {
    return z3::lshr(narrow(last) ^ narrow(guard_for(key, block, number(0))), static_cast<int>(8 * byte)) & 15;
  };
  const Term slack = word(byte == 0 ? "slack_in" : "slack_in_last", bits, key, block, last);
  return z3::ite(slack < 16, slack, number(0));
}

Term turned(const Term &guard, const Term &back) {
  const auto bits = [&] { return narrow(joined(guard, guard, rest(16 - back, 4))); };
  return z3::ite(back == 0, guard, word("turned", bits, guard, back));
}

Term joined(const Term &low, const Term &high, const Term &skew) {
  const auto bits = [&] {
    return narrow(z3::lshr(z3::concat(narrow(high), narrow(low)), resized(skew, 64) * 8));
  };
  return z3::ite(skew == 0, low, word("joined", bits, low, high, skew));
}

Term low_with(const Term &low, const Term &value, const Term &skew) {
  const auto bits = [&] {
    return (narrow(low) & ones_below(skew)) | z3::shl(narrow(value), narrow(skew) * 8);
  };
  return z3::ite(skew == 0, value, word("low_with", bits, low, value, skew));
}

Term high_with(const Term &high, const Term &value, const Term &skew) {
  const auto bits = [&] {
    return (narrow(high) & ~ones_below(skew)) | z3::lshr(narrow(value), 32 - narrow(skew) * 8);
  };
  return z3::ite(skew == 0, high, word("high_with", bits, high, value, skew));
}

Term opens_alike(const Term &one, const Term &other, const Term &bytes) {
  const auto byte = [](const Term &of, int index) {
    return word(
        "byte", [&] { return z3::lshr(narrow(of), 8 * index) & 0xFF; }, of, number(index));
  };
  const auto is_alike = [&](int index) { return bytes <= index || byte(one, index) == byte(other, index); };
  return is_alike(0) && is_alike(1) && is_alike(2);
}

}  // namespace spec

Term raw_word(const State &heap, const Term &cell, Part part) {
  if (part == kTagWord) return TagParts{heap.size(cell), heap.free(cell), heap.left_free(cell)}.packed();
  return part == kFooterWord ? heap.footer(cell)
                             : spec::masked((heap.*State::columns_of(part).front())(cell));
}

void set_raw_words(State &heap, const std::function<Term(const Term &)> &is_set, const Column &value) {
  const auto set = [&](Column &column, Part part, const Column &decode) {
    column = [=, old = column](const Term &cell) {
      return z3::ite(is_set(word_number(cell, part)), decode(value(word_number(cell, part))), old(cell));
    };
  };
  set(heap.size, kTagWord, [](const Term &word) { return TagParts::of(word).size; });
  set(heap.free, kTagWord, [](const Term &word) { return TagParts::of(word).free; });
  set(heap.left_free, kTagWord, [](const Term &word) { return TagParts::of(word).left_free; });
  set(heap.next, kNextWord, spec::masked);
  set(heap.previous, kPreviousWord, spec::masked);
  set(heap.footer, kFooterWord, [](const Term &word) { return word; });
  heap.access([=](const Term &cell, Part part) { return is_set(word_number(cell, part)); });
  heap.note_store();
}

Term word_back(const State &heap, const Term &right, const Term &back) {
  Term word = raw_word(heap, right - 2, kFooterWord);
  for (const Part part : kParts)
    word = z3::ite(back <= 12 - 4 * static_cast<int>(part), raw_word(heap, right - 1, part), word);
  return word;
}

Term bytes_back(const State &heap, const Term &right, const Term &back) {
  if (z3::eq(back, number(0))) return raw_word(heap, right - 1, kFooterWord);
  return spec::joined(word_back(heap, right, back), word_back(heap, right, back - 4), rest(16 - back, 4));
}

Seal Seal::in(const State &heap, const Term &block, const Term &size) {
  const Term right = block + size;
  const Term last = bytes_back(heap, right, number(0));
  const Term slack = spec::slack_in(heap.kept[kKey], block, last, 0);
  const Term guard = spec::guard_for(heap.kept[kKey], block, slack);
  const Term is_readable = right > spec::kFirst + 1 || slack <= 12;
  const Term opens_well = bytes_back(heap, right, slack) == spec::turned(guard, slack);
  return {last == guard && is_readable && opens_well, last != guard || (is_readable && !opens_well), slack,
          size * spec::kGranule - 8 - slack};
}

Seal Seal::at_first(const State &first, const Term &block) {
  const Term holds = spec::opaque("is_sealed", context().bool_sort(), block);
  const Term any = spec::opaque("slack_of", block.get_sort(), block);
  const Term slack = z3::ite(any >= 0 && any < spec::kGranule, any, number(0));
  return {holds, !holds && spec::opaque("is_broken", context().bool_sort(), block), slack,
          first.size(block) * spec::kGranule - 8 - slack};
}

Term is_whole(const State &first, const Term &block) {
  const Seal seal = Seal::at_first(first, block);
  return seal.holds && seal.size_asked >= 1;
}

Words last_words(const Term &block, const Term &size) {
  return words_where([=, payload = payload_words(block, size)](const Term &cell, Part part) {
    return payload[part](cell) && cell >= block + size - (part == kFooterWord ? 2 : 1);
  });
}

Words words_from(const Term &block, const Term &size, const Term &from) {
  return words_where([=, payload = payload_words(block, size)](const Term &cell, Part part) {
    return payload[part](cell) && (word_number(cell, part) - block * 4) * 4 + 4 > from;
  });
}

Term is_place(const State &heap, const Term &block) { return block >= spec::kFirst && block < heap.end; }

Term is_fair_alarm(const State &heap) {
  const Term &block = heap.kept[kBlock];
  return heap.kept[kRule] > 0 && heap.kept[kRule] <= TAGHEAP_RULE_FILL && heap.kept[kWord] >= 0 &&
         block >= 0 && block <= heap.end &&
         implies(heap.kept[kRule] == TAGHEAP_RULE_GUARD, is_place(heap, block));
}

Term matches_handle(const State &heap) {
  const std::vector<Term> &kept = heap.kept;
  const auto is_pair = [&](unsigned first, const Term &value) {
    return kept[kPreface + first] == value && kept[kPreface + first + 1] == spec::word_max() - value;
  };
  return kept[kStoredLimit] == heap.limit && kept[kStoredEnd] == heap.end && is_pair(0, kept[kSecret]) &&
         is_pair(2, kept[kOptions]) && kept[kKey] == spec::key_for(kept[kSecret]);
}

void guard_the_heap(bool fills) {
  choose(Format::wide);
  State &heap = symbolic().first;
  for (unsigned slot = 0; slot < kSlots; ++slot) {
    heap.kept.push_back(unknown_word("kept"));
    assume(heap.kept.back() >= 0 && heap.kept.back() <= spec::word_max());
  }
  heap.limit = heap.tables;
  heap.end = spec::end_at(heap.tables);
  heap.kept[kPlaces] = heap.end - spec::kFirst;
  heap.kept[kStarts] = heap.end * 4;
  heap.kept[kHeads] = heap.limit * 4 - 1;
  heap.kept[kLists] = spec::list_count(heap.limit);
  heap.kept[kOptions] = number(fills ? 1 : 0);
  heap.kept[kRule] = heap.kept[kReports] = heap.kept[kHandlerCalls] = number(0);
  assume(symbolic().base > spec::kGranule && heap.kept[kSweep] <= heap.limit &&
         heap.kept[kAnchor] <= heap.end &&
         (heap.kept[kAnchor] == 0 ||
          (heap.kept[kAnchor] >= heap.kept[kSweep] && heap.kept[kAnchor] >= spec::kFirst)));
  symbolic().now = heap;
}

void guard_with_any_handle() {
  guard_the_heap(false);
  for (const Slot slot : {kOptions, kRule})
    symbolic().first.kept[slot] = symbolic().now.kept[slot] = Whole::any("kept").term;
}

void guard_any_bytes() {
  symbolic().now.accessed = symbolic().first.accessed = all_words();
  symbolic().is_corrupt = Wrapping::is_allowed = true;
}

Clauses is_filled_at(const State &heap, const Term &block, const Term &cell, const Words &but) {
  const Term has_links = cell == block && heap.is_listed(block);
  const std::array<Term, kParts.size()> holds{
      cell == block ||
          (heap.size(cell) == number(spec::kFill / 4) && heap.free(cell) && !heap.left_free(cell)),
      has_links || heap.next(cell) == 0, has_links || heap.previous(cell) == 0,
      cell + 1 == heap.right(block) || heap.footer(cell) == number(spec::kFill)};
  Clauses all;
  for (const Part part : kParts) all.push_back({"fill", holds[part] || but[part](cell)});
  return when(heap.is_free(block) && block <= cell && cell < heap.right(block), all);
}

void is_filled(const Mode &mode, const State &heap, const Words &but) {
  if (!mode.proves)
    mode.for_all(Domain::positions, [=](const Term &block) { return is_filled_at(heap, block, block, but); });
  mode.for_all_pairs(
      [=](const Term &block, const Term &cell) { return is_filled_at(heap, block, cell, but); });
}

// --- The machine ---

namespace {

Term &kept_word(core::Kept word) {
  State &heap = symbolic().now;
  require("a word of the handle has a proved meaning", truth(unsigned(word) < kLaps + 2));
  return word == core::Kept::limit ? heap.limit
         : word == core::Kept::end ? heap.end
                                   : heap.kept[(unsigned(word) - 2) % kLaps];
}

Term &preface_word(unsigned offset) {
  spend(kAccess);
  require("an access is inside the preface", truth(offset % 4 == 0 && offset < 16));
  return symbolic().now.kept[kPreface + offset / 4 % 4];
}

Term any_address(const char *name) {
  const Term address = context().constant(name, number(0).get_sort());
  assume(address >= 0 && address <= spec::size_max());
  return address;
}

}  // namespace

void WithHandle::open() {
  State &heap = symbolic().now;
  heap.limit = heap.end = number(0);
  for (unsigned slot = 0; slot <= kLaps; ++slot) heap.kept[slot] = number(0);
}

WithHandle::Size WithHandle::handle() { return Size(any_address("the handle")); }
WithHandle::Size WithHandle::handler() { return Size(any_address("the handler")); }
Whole WithHandle::kept(core::Kept word) { return Whole(kept_word(word)); }
void WithHandle::keep(core::Kept word, const Whole &value) { kept_word(word) = value.term; }
Whole WithHandle::laps() { return Whole(symbolic().now.kept[kLaps]); }
void WithHandle::set_laps(const Whole &laps) { symbolic().now.kept[kLaps] = laps.term; }
Whole WithHandle::preface(unsigned offset) { return Whole(preface_word(offset)); }

void WithHandle::set_preface(unsigned offset, const Whole &value) {
  preface_word(offset) = value.term;
  symbolic().now.note_store();
}

void WithHandle::note(const Whole &rule, const Size & /*address*/, const Size &block) {
  State &heap = symbolic().now;
  const Term blamed = quotient(block.term - symbolic().base, spec::kGranule);
  require("a report has a rule, and a block of the heap or none",
          rule.term != 0 &&
              (block.term == 0 || (block.term == symbolic().pointer_to(blamed) && is_place(heap, blamed))));
  heap.kept[kReports] = (heap.kept[kReports] + 1).simplify();
}

void WithHandle::call_handler() {
  State &heap = symbolic().now;
  require("the handler is not NULL, and finds no alarm pending",
          handler().term != 0 && heap.kept[kRule] == 0);
  heap.kept[kHandlerCalls] = (heap.kept[kHandlerCalls] + 1).simplify();
}

}  // namespace tagheap::proof
