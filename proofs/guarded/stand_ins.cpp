// The stand-ins for the guarded heap's checks, and for the answers of either policy.
#include "proofs/guarded/stand_ins.hpp"

#include "proofs/heap/effects.hpp"
#include "proofs/heap/lemmas.hpp"

namespace tagheap::proof {
namespace {

using contract::kFirst;

// --- On any bytes: what makes a step stay inside ---

Term is_link(const State &h, const Term &link) { return link == 0 || is_place(h, link); }

Term has_extent(const State &h, const Term &block) {
  return is_place(h, block) && h.size(block) >= 1 && h.right(block) <= h.end;
}

Term can_withdraw(const State &h, const Term &block, const Term &size) {
  return block == h.spare || block + size == h.end || (is_link(h, h.next(block)) && is_link(h, h.previous(block)));
}

Term can_push(const State &h, const Term &block) { return is_link(h, h.head(contract::list_of(h.size(block)))); }
Term can_push_spare(const State &h) { return h.spare == 0 || (has_extent(h, h.spare) && can_push(h, h.spare)); }

Term has_left(const State &h, const Term &block) {
  return implies(h.left_free(block), h.left(block) >= kFirst && h.left(block) < block);
}

Clause is_quiet_or_fair() {
  return {"an alarm names a block of the heap", world().now.kept[kRule] == 0 || is_fair_alarm(world().now)};
}

void may_raise_alarm(StandIn &call) {
  for (const Slot slot : {kRule, kWord, kBlock})
    world().now.kept[slot] = call.proves ? call.heap().kept[slot] : unknown_word("an alarm");
  call.that({is_quiet_or_fair()});
}

void may_write_anything(StandIn &call) {
  State &heap = world().now;
  State after = call.heap();
  after.limit = heap.limit, after.end = heap.end, after.tables = heap.tables;
  after.kept = heap.kept;
  after.accessed = heap.accessed;
  after.stores = heap.stores + 1;
  heap = after;
}

// --- On a sound heap ---

Clause has_its_fill() { return {"fill", truth(!world().now.fills() || world().now.is_filled)}; }

// The frames are proved of a heap with no fill.
void may_read_free_memory() {
  if (world().now.fills()) world().now.accessed = words_where([](const Term & /*cell*/, Part /*part*/) { return truth(true); });
}

// A check passes on a sound heap that meets `if_sound`. On any bytes that meet `if_wild`, it raises the alarm or
// else `gives` holds.
bool passes(const std::string &name, const Term &if_sound, const Term &if_wild, const Term &gives) {
  if (!world().is_wild) {
    const StandIn call(by_kind(name), {{name + " is given what it needs", if_sound}, has_its_fill()}, Known::sound_in_full);
    may_read_free_memory();
    return true;
  }
  StandIn call(by_kind(name), {{name + " is given what it needs", if_wild}});
  if (outcome<bool>(call, name)) return call.that(name + " keeps a step inside", gives), true;
  may_raise_alarm(call);
  call.that("a check that fails raises the alarm", world().now.kept[kRule] != 0);
  return false;
}

const State &in_hand(const Position &block) {
  world().take_in_hand(at(block.value.term));
  world().take_in_hand(at(world().now.right(block.value.term)));
  return world().now;
}

// On a sound heap such words must be none that a rule reads.
void write_raw_words(const std::function<Term(const Term &)> &is_set, const Column &value) {
  State after = world().now;
  set_raw_words(after, is_set, value);
  if (world().now.is_sound()) return leaves_rules_alone(after);
  world().now = after;
}

Term ends_a_block(const Term &right, const Term &back) {
  return right > kFirst && right <= contract::end_at(world().now.tables) && back >= 0 && back < contract::kGranule;
}

// Whether a word holds one of the four bytes.
std::function<Term(const Term &)> is_in_bytes_back(const Term &right, const Term &back) {
  return [from = word_number(right - 1, kFooterWord) * 4 - back](const Term &word) { return word * 4 + 4 > from && word * 4 < from + 4; };
}

}  // namespace

// --- The guarded policy's own words ---

// A forged slack can lead a few bytes before the first block.
Whole Heap::peek(const Position &right, const Whole &back) {
  const Term &end = right.value.term;
  const StandIn call("peek", {{"a guard ends a block", ends_a_block(end, back.term)}});
  State &heap = world().now;
  heap.accessed = heap.accessed | words_where([is_read = is_in_bytes_back(end, back.term)](const Term &cell, Part part) { return is_read(word_number(cell, part)); });
  const Whole bytes = outcome<Whole>(call, "guard bytes");
  call.that("a guard's bytes are its words'", implies(end > kFirst + 1 || back.term <= 12, bytes.term == bytes_back(heap, end, back.term)));
  return bytes;
}

void Heap::poke(const Position &right, const Whole &back, const Whole &value) {
  const Term &end = right.value.term;
  const StandIn call("poke", {{"a guard ends a block", ends_a_block(end, back.term) && (end > kFirst + 1 || back.term <= 8)}});
  const State &heap = world().now;
  const Term skew = rest(16 - back.term, 4);
  const Term low = unmasks(named("low", contract::low_with(word_back(heap, end, back.term), value.term, skew)));
  const Term high = unmasks(named("high", contract::high_with(word_back(heap, end, back.term - 4), value.term, skew)));
  write_raw_words(is_in_bytes_back(end, back.term), [=, from = word_number(end - 1, kFooterWord) * 4 - back.term](const Term &word) {
    return z3::ite(word * 4 <= from, low, high);
  });
}

void fill_words(Heap /*m*/, core::Field from, Position from_cell, core::Field to, Position to_cell) {
  const Term first = from_cell.value.term * 4 - 2 + static_cast<int>(from);
  const Term past = to_cell.value.term * 4 - 2 + static_cast<int>(to);
  const Term last = word_number(contract::end_at(world().now.tables), kTagWord);
  const StandIn call("fill_words", {{"a fill stays inside the blocks", first >= word_number(number(kFirst), kNextWord) && first <= past && past <= last}});
  write_raw_words([=](const Term &word) { return word >= first && word < past; }, everywhere(unmasks(number(contract::kFill))));
}

void seal(Heap m, Position block, Granules size, Whole slack) {
  const State before = world().now;
  const Term right = block.value.term + size.value.term;
  if (!before.is_sound()) return core::seal(m, block, size, slack);
  world().blocks.push_back(block.value.term);
  in_hand(block);
  guard_reads_back(word_back(before, right, slack.term), word_back(before, right, slack.term - 4),
                   contract::guard_for(before.kept[kKey], block.value.term, slack.term), slack.term);
  core::seal(m, block, size, slack);
  if (!before.is_filled) return;
  aside([&] {
    assume_sound(before);
    is_filled(kRequire, world().now);
  });
  world().now.is_filled = true;
}

// --- The checks ---

bool links_hold(Heap /*m*/, Position block, Granules size) {
  const State &h = in_hand(block);
  const Term &at = block.value.term;
  const Term &length = size.value.term;
  return passes("links_hold", h.is_free(at) && length == h.size(at), is_place(h, at) && length >= 1 && at + length <= h.end, can_withdraw(h, at, length));
}

bool spare_holds(Heap /*m*/) { return passes("spare_holds", truth(true), truth(true), can_push_spare(world().now)); }

bool end_holds(Heap /*m*/) { return passes("end_holds", truth(true), truth(true), has_left(world().now, world().now.end)); }

bool search_holds(Heap /*m*/, List list) {
  const Term &number = list.value.term;
  return passes("search_holds", number < contract::kClasses, number < 32 * 32, truth(true));
}

bool is_filled(Heap /*m*/, Position block, Granules count) {
  const State &h = in_hand(block);
  const Term &at = block.value.term;
  const Term is_asked = h.kept[kOptions] != 0 && count.value.term >= 1;
  return passes("is_filled", is_asked && h.is_free(at) && count.value.term <= h.size(at), is_asked && is_place(h, at) && at + count.value.term <= h.end, truth(true));
}

// With no head to look at, it reads the word that will be the block's back link.
bool is_safe_to_release(Heap m, Position block) {
  if (world().is_wild) return core::is_safe_to_release(m, block);
  const Term &at = block.value.term;
  passes("is_safe_to_release", in_hand(block).live(at), truth(true), truth(true));
  world().now.accessed[kPreviousWord] = with_value(world().now.accessed[kPreviousWord], at, truth(true));
  return true;
}

void fill_and_release(Heap m, Position block) {
  if (world().is_wild) return core::fill_and_release(m, block);
  const State before = in_hand(block);
  const Term &at = block.value.term;
  Effect effect = release_effect(before, at);
  const Term from = z3::ite(before.left_free(at), before.left(at), at);
  effect.also = words_where([=, to = from + effect.size(from)](const Term &cell, Part part) { return payload_words(from, to - from)[part](cell); });
  effect.unfilled.reset();
  StandIn call("fill_and_release", {{"release is given what it needs", effect.allowed}, has_its_fill()}, Known::sound_in_full);
  if (call.proves) assume_sound(call.heap());
  apply(call, effect);
  is_filled(call, call.proves ? call.heap() : world().now);
  world().now.is_filled = true;
}

tagheap_status report(Heap /*m*/) {
  std::vector<Term> &kept = world().now.kept;
  StandIn call("report", {{"a sound heap raises no alarm", truth(world().is_wild || world().may_be_overrun)}, {"an alarm names a block of the heap", is_fair_alarm(world().now)}});
  may_raise_alarm(call);
  call.that("the alarm is lowered", kept[kRule] == 0);
  kept[kRule] = number(0);
  kept[kReports] = (kept[kReports] + 1).simplify();
  kept[kHandlerCalls] = kept[kHandlerCalls] + z3::ite(Heap::handler().term != 0, number(1), number(0));
  world().now.accessed = words_where([](const Term & /*cell*/, Part /*part*/) { return truth(true); });
  return TAGHEAP_CORRUPT;
}

Position allocate_on_any_bytes(Granules need) {
  const Term &size = need.value.term;
  StandIn call(by_kind("allocate"), {{"a search is given a size", size >= 1 && size <= contract::kNever}, is_quiet_or_fair()});
  const Position block = outcome<Position>(call, "allocated");
  const Term &at = block.value.term;
  if (decide(at == 0)) return may_raise_alarm(call), block;
  may_write_anything(call);
  call.that("the block is inside", is_place(world().now, at) && at + size <= world().now.end && world().now.kept[kRule] == 0);
  return block;
}

// --- What the core asks of a policy ---

void leans_on_the_policy() {
  for (const char *answer : {"may_read", "may_take"}) note_use(by_kind(answer));
  if (!world().now.is_guarded()) return;
  note_use(by_kind("give_back"));
  kRequire.that({has_its_fill(), {"no alarm is pending", world().now.kept[kRule] == 0}});
  may_read_free_memory();
}

bool Heap::may_read(const Position &block) {
  if (world().is_wild) return is_place(Heap(), block);
  const StandIn call(by_kind("may_read"), {{"the index leads to a block", is_place(in_hand(block), block.value.term)}});
  return true;
}

bool Heap::may_take(const Position &block, const Granules &size, const Granules &need, const List &list) {
  if (world().is_wild) return core::is_safe_to_take(Heap(), block, size, need, list);
  const State &h = in_hand(block);
  const Term &at = block.value.term;
  const Term &number = list.value.term;
  const Term is_quiet = h.is_guarded() ? h.kept[kRule] == 0 : truth(true);
  return passes("may_take", h.is_free(at) && size.value.term == h.size(at) && need.value.term >= 1 && need.value.term <= h.size(at) &&
                    (number == 0 || h.head(mention(Domain::lists, number)) == at) && is_quiet, truth(true), truth(true));
}

void Heap::give_back(const Position &block) {
  const State &h = world().now;
  const Term &at = block.value.term;
  if (world().is_wild) {
    StandIn call(by_kind("give_back"), {{"the block is inside", at >= kFirst && at <= h.end}, is_quiet_or_fair()});
    may_write_anything(call);
    return may_raise_alarm(call);
  }
  if (h.fills()) return core::give_back_warily(Heap(), block);
  if (h.is_guarded()) return step(by_kind("give_back"), release_effect(h, at));
  release(Heap(), block);
}

}  // namespace tagheap::proof
