// The contracts for the guarded heap's checks, and for the answers of either policy.
#include "proofs/spec/guarded_contracts.hpp"

#include "proofs/spec/effects.hpp"
#include "proofs/spec/lemmas.hpp"

namespace tagheap::proof {
namespace {

using spec::kFirst;

// --- On any bytes: what makes a step stay inside ---

Term is_link(const State &h, const Term &link) { return link == 0 || is_place(h, link); }

Term has_extent(const State &h, const Term &block) {
  return is_place(h, block) && h.size(block) >= 1 && h.right(block) <= h.end;
}

Term can_withdraw(const State &h, const Term &block, const Term &size) {
  return block == h.spare || block + size == h.end ||
         (is_link(h, h.next(block)) && is_link(h, h.previous(block)));
}

Term can_push(const State &h, const Term &block) { return is_link(h, h.head(spec::list_of(h.size(block)))); }
Term can_push_spare(const State &h) {
  return h.spare == 0 || (has_extent(h, h.spare) && can_push(h, h.spare));
}

Term has_left(const State &h, const Term &block) {
  return implies(h.left_free(block), block > kFirst && h.left(block) >= kFirst && h.left(block) < block);
}

// --- On a sound heap ---

Clause has_its_fill() { return {"fill", truth(!symbolic().now.fills() || symbolic().now.is_filled)}; }

// The frames are proved of a heap with no fill.
void may_read_free_memory() {
  if (symbolic().now.fills()) symbolic().now.accessed = all_words();
}

// A check passes on a sound heap that meets `if_sound`. On any bytes that meet `if_corrupt`, it raises the
// alarm or else `gives` holds.
bool passes(const std::string &name, const Term &if_sound, const Term &if_corrupt, const Term &gives) {
  if (!symbolic().is_corrupt) {
    const Contract call(by_kind(name), {{name + " is given what it needs", if_sound}, has_its_fill()},
                        Known::sound_in_full);
    may_read_free_memory();
    return true;
  }
  Contract call(by_kind(name), {{name + " is given what it needs", if_corrupt}, is_quiet_or_fair()});
  if (call.proves ? outcome<bool>(call, name) : decide(input(name, context().bool_sort()) && gives))
    return call.that(name + " keeps a step inside", gives), true;
  may_raise_alarm(call);
  call.that("a check that fails raises the alarm", symbolic().now.kept[kRule] != 0);
  return false;
}

const State &with_rules_at(const Position &block) {
  symbolic().assume_rules_at(at(block.value.term));
  symbolic().assume_rules_at(at(symbolic().now.right(block.value.term)));
  return symbolic().now;
}

Term ends_a_block(const Term &right, const Term &back) {
  return right > kFirst && right <= spec::end_at(symbolic().now.tables) && back >= 0 && back < spec::kGranule;
}

// Whether a word holds one of the four bytes.
std::function<Term(const Term &)> is_in_bytes_back(const Term &right, const Term &back) {
  return [from = word_number(right - 1, kFooterWord) * 4 - back](const Term &word) {
    return word * 4 + 4 > from && word * 4 < from + 4;
  };
}

}  // namespace

Clause is_quiet_or_fair() {
  return {"an alarm names a block of the heap",
          symbolic().now.kept[kRule] == 0 || is_fair_alarm(symbolic().now)};
}

void may_raise_alarm(Contract &call) {
  for (const Slot slot : {kRule, kWord, kBlock})
    symbolic().now.kept[slot] = call.proves ? call.heap().kept[slot] : unknown_word("an alarm");
  call.that({is_quiet_or_fair()});
}

// --- The guarded policy's own words ---

// A forged slack can lead a few bytes before the first block.
Whole Heap::peek(const Position &right, const Whole &back) {
  const Term &end = right.value.term;
  const Contract call("peek", {{"a guard ends a block", ends_a_block(end, back.term)}});
  State &heap = symbolic().now;
  heap.access([is_read = is_in_bytes_back(end, back.term)](const Term &cell, Part part) {
    return is_read(word_number(cell, part));
  });
  const Whole bytes = outcome<Whole>(call, "guard bytes");
  if (symbolic().is_corrupt) return bytes;
  call.that("a guard's bytes are its words'",
            implies(end > kFirst + 1 || back.term <= 12, bytes.term == bytes_back(heap, end, back.term)));
  return bytes;
}

void Heap::poke(const Position &right, const Whole &back, const Whole &value) {
  const Term &end = right.value.term;
  const Contract call("poke", {{"a guard ends a block",
                                ends_a_block(end, back.term) && (end > kFirst + 1 || back.term <= 8)}});
  const State &heap = symbolic().now;
  const Term skew = rest(16 - back.term, 4);
  const Term low = unmasks(named("low", spec::low_with(word_back(heap, end, back.term), value.term, skew)));
  const Term high =
      unmasks(named("high", spec::high_with(word_back(heap, end, back.term - 4), value.term, skew)));
  set_raw_words(symbolic().now, is_in_bytes_back(end, back.term),
                [=, from = word_number(end - 1, kFooterWord) * 4 - back.term](const Term &word) {
                  return z3::ite(word * 4 <= from, low, high);
                });
}

void fill_words(Heap /*m*/, core::Field from, Position from_cell, core::Field to, Position to_cell) {
  const Term first = from_cell.value.term * 4 - 2 + static_cast<int>(from);
  const Term past = to_cell.value.term * 4 - 2 + static_cast<int>(to);
  const Term last = word_number(spec::end_at(symbolic().now.tables), kTagWord);
  const Contract call("fill_words",
                      {{"a fill stays inside the blocks",
                        first >= word_number(number(kFirst), kNextWord) && first <= past && past <= last}});
  const State before = symbolic().now;
  State after = before;
  set_raw_words(
      after, [=](const Term &word) { return word >= first && word < past; },
      everywhere(unmasks(number(spec::kFill))));
  if (!before.is_sound()) return void(symbolic().now = after);
  assume_sound(before);
  leaves_rules_alone(after);
}

// It writes from the word that holds the byte past the size asked for. On a sound heap that is a write to a
// live payload, which changes nothing that a theorem about a call speaks of. So there the words are left as
// they were, and the theorem shows that the seal came last.
void seal(Heap /*m*/, Position position, Granules granules, Whole slack) {
  const Term &block = position.value.term;
  const Term &size = granules.value.term;
  const Term asked = size * spec::kGranule - 8 - slack.term;
  const State before = symbolic().now;
  Contract call("seal", {{"a guard ends a block",
                          block >= kFirst && ends_a_block(block + size, slack.term) && asked >= 0}});
  State after = before;
  after.choose_words(words_from(block, size, asked), call.heap(), before);
  symbolic().sealing = {before, block, asked};
  if (call.proves) {  // the callers' proofs need only know that this call was their last
    const Seal seal = Seal::in(after, block, size);
    call.that("the block is sealed", seal.holds && seal.size_asked == asked);
    call.that("the caller's bytes are kept",
              spec::opens_alike(word_back(after, block + size, slack.term),
                                word_back(before, block + size, slack.term), rest(16 - slack.term, 4)));
  }
  after.note_store();
  if (before.is_sound()) {
    symbolic().assume_rules_at(block);
    require("a guard ends a live block", before.live(block) && before.size(block) == size);
    note_use("caller-writes");
    after = before;
    ++after.stores;
  }
  after.accessed = before.accessed | last_words(block, size);
  symbolic().now = after;
}

namespace {

// For a question about a block's guard, before anything has been stored.
Contract reads_guard(const std::string &name, const Term &block, const Term &size) {
  State &heap = symbolic().now;
  const Seal seal = Seal::at_first(symbolic().first, block);
  if (Contract::is_checked(name)) {
    const Seal real = Seal::in(heap, block, size);
    assume(seal.holds == real.holds && seal.is_broken == real.is_broken && seal.slack == real.slack);
  }
  Contract call(
      name, {{"a guard is read in its own block, before any store",
              truth(heap.stores == 0) && has_extent(heap, block) && size == symbolic().first.size(block)}});
  heap.access([=, guard = last_words(block, size), is_forged = !is_whole(symbolic().first, block)](
                  const Term &cell, Part part) {
    return guard[part](cell) || (part == kTagWord ? cell == block : truth(false)) || is_forged;
  });
  return call;
}

}  // namespace

bool is_sealed(Heap m, Position block, Granules size) {
  if (symbolic().is_corrupt) return core::is_sealed(m, block, size);
  const Contract call = reads_guard("is_sealed", block.value.term, size.value.term);
  const Seal seal = Seal::at_first(symbolic().first, block.value.term);
  const Term answer =
      call.proves ? truth(outcome<bool>(call, "")) : input("it is sealed", context().bool_sort());
  call.that("the seal is judged rightly", implies(seal.holds, answer) && implies(seal.is_broken, !answer));
  return decide(answer);
}

Bytes size_asked(Heap m, Position block) {
  if (symbolic().is_corrupt) return core::size_asked(m, block);
  reads_guard("size_asked", block.value.term, with_rules_at(block).size(block.value.term));
  return {Heap::Size(z3::max(number(0), Seal::at_first(symbolic().first, block.value.term).size_asked))};
}

// --- The checks ---

bool links_hold(Heap /*m*/, Position block, Granules size) {
  const State &h = with_rules_at(block);
  const Term &at = block.value.term;
  const Term &length = size.value.term;
  return passes("links_hold", h.is_free(at) && length == h.size(at),
                is_place(h, at) && length >= 1 && at + length <= h.end, can_withdraw(h, at, length));
}

bool spare_holds(Heap /*m*/) {
  return passes("spare_holds", truth(true), truth(true), can_push_spare(symbolic().now));
}

bool end_holds(Heap /*m*/) {
  return passes("end_holds", truth(true), truth(true), has_left(symbolic().now, symbolic().now.end));
}

bool first_bit_holds(Heap /*m*/) { return passes("first_bit_holds", truth(true), truth(true), truth(true)); }

bool search_holds(Heap /*m*/, List list) {
  const Term &number = list.value.term;
  return passes("search_holds", number < spec::kClasses, number < 32 * 32, truth(true));
}

bool is_filled(Heap /*m*/, Position block, Granules count) {
  const State &h = with_rules_at(block);
  const Term &at = block.value.term;
  const Term is_asked = h.kept[kOptions] != 0 && count.value.term >= 1;
  return passes("is_filled", is_asked && h.is_free(at) && count.value.term <= h.size(at),
                is_asked && is_place(h, at) && at + count.value.term <= h.end, truth(true));
}

bool control_holds(Heap /*m*/) {
  return passes("control_holds", matches_handle(symbolic().now), truth(true), truth(true));
}

bool class_holds(Heap /*m*/, List list) {
  const Term is_list = symbolic().now.has_list(mention(Domain::lists, list.value.term));
  return passes("class_holds", is_list, is_list, truth(true));
}

bool anchor_holds(Heap /*m*/, Position anchor) {
  const State &h = with_rules_at(anchor);
  const Term at = sample(anchor.value.term);
  return passes("anchor_holds", at == h.end || (h.live(at) && is_whole(symbolic().first, at)), at < h.limit,
                at >= kFirst && at <= h.end && has_left(h, at));
}

// With no head to look at, it reads the word that will be the block's back link.
bool is_safe_to_release(Heap /*m*/, Position block) {
  const State &h = with_rules_at(block);
  const Term &at = block.value.term;
  const Term left = h.left(at);
  const Term right = h.right(at);
  const Term takes_spare = (h.left_free(at) && h.spare == left) || (h.free(right) && h.spare == right);
  const Term to = z3::ite(h.free(right), h.right(right), right);
  const Term is_safe =
      implies(h.left_free(at), has_left(h, at) && can_withdraw(h, left, at - left)) &&
      implies(h.free(right), has_extent(h, right) && can_withdraw(h, right, h.size(right))) &&
      z3::ite(h.left_free(at) || h.free(right), takes_spare || to == h.end || can_push_spare(h),
              can_push(h, at));
  if (!passes("is_safe_to_release", h.live(at), has_extent(h, at), is_safe)) return false;
  symbolic().now.accessed[kPreviousWord] =
      with_value(symbolic().now.accessed[kPreviousWord], at, truth(true));
  return true;
}

void fill_and_release(Heap m, Position block) {
  if (symbolic().is_corrupt) return core::fill_and_release(m, block);
  const State before = with_rules_at(block);
  const Term &at = block.value.term;
  symbolic().assume_rules_at(proof::at(before.left(at)));
  for (const Term &made : symbolic().blocks) sample(made);
  Effect effect = release_effect(before, at);
  const Term from = z3::ite(before.left_free(at), before.left(at), at);
  effect.also = words_where([=, to = from + effect.size(from)](const Term &cell, Part part) {
    return payload_words(from, to - from)[part](cell);
  });
  effect.unfilled.reset();
  Contract call("fill_and_release", {{"release is given what it needs", effect.allowed}, has_its_fill()},
                Known::sound_in_full);
  if (call.proves) assume_sound(call.heap());
  apply(call, effect);
  if (call.proves) is_filled(call, call.heap());
  symbolic().now.is_filled = true;
}

tagheap_status report(Heap /*m*/) {
  std::vector<Term> &kept = symbolic().now.kept;
  Contract call("report",
                {{"a sound heap raises no alarm", truth(symbolic().is_corrupt || symbolic().may_be_overrun)},
                 {"an alarm names a block of the heap", is_fair_alarm(symbolic().now)}});
  may_raise_alarm(call);
  call.that("the alarm is lowered", kept[kRule] == 0);
  kept[kRule] = number(0);
  kept[kReports] = (kept[kReports] + 1).simplify();
  kept[kHandlerCalls] = kept[kHandlerCalls] + z3::ite(Heap::handler().term != 0, number(1), number(0));
  symbolic().now.accessed = all_words();
  return TAGHEAP_CORRUPT;
}

// It opens the handle that it is lent. What else is true of a heap that it accepts is for its own theorem.
core::Fault<Heap> first_guarded_fault(Heap /*m*/, Bytes memory, Bytes size) {
  const Term granules = spec::limit_for(memory.value.term, size.value.term) - 1;
  const Term start = memory.value.term + spec::lead(memory.value.term) + spec::kGranule;
  State &heap = symbolic().now;
  Contract call("first_guarded_fault",
                {{"the heap is in the region that was given",
                  !spec::is_limit(granules) || (start == symbolic().base && granules == heap.tables)}});
  const core::Fault<Heap> fault = outcome<core::Fault<Heap>>(call, "the fault");
  heap.limit = call.heap().limit, heap.end = call.heap().end, heap.start = call.heap().start;
  for (unsigned slot = 0; slot <= kLaps; ++slot)
    heap.kept[slot] = call.proves ? call.heap().kept[slot] : unknown_word("kept");
  call.that("what is accepted agrees with its handle",
            fault.rule.term != 0 || (spec::is_limit(granules) && matches_handle(heap) &&
                                     heap.keeps_bounds() && heap.kept[kOptions] <= 1));
  return fault;
}

void assume_sound_guarded_heap(Known how) {
  SymbolicHeap &region = symbolic();
  guard_the_heap(either_way("it has a fill"));
  region.first.is_filled = region.now.is_filled = region.first.fills();
  region.assume_sound_heap(how);
  assume(matches_handle(region.first));
  if (region.first.fills() && how == Known::sound_in_full) is_filled(kAssume, region.first);
}

void assume_any_guarded_bytes() {
  end_for(Position{Whole(symbolic().first.tables)});
  guard_the_heap(false);
  symbolic().first.kept[kOptions] = symbolic().now.kept[kOptions] = any<Whole>("the options").term;
  guard_any_bytes();
  symbolic().asked["class_of"].push_back(symbolic().first.limit - kFirst);
}

// --- What the core asks of a policy ---

void uses_the_policy() {
  for (const char *answer : {"may_read", "may_take"}) note_use(by_kind(answer));
  if (!symbolic().now.is_guarded()) return;
  note_use(by_kind("give_back"));
  kAssert.that({has_its_fill(), {"no alarm is pending", symbolic().now.kept[kRule] == 0}});
  may_read_free_memory();
}

bool Heap::may_read(const Position &block) {
  const Term is_inside = is_place(with_rules_at(block), block.value.term);
  const Contract call(by_kind("may_read"),
                      {{"the index leads to a block", is_inside || truth(symbolic().is_corrupt)}});
  return !symbolic().is_corrupt || decide(is_inside);
}

bool Heap::may_take(const Position &block, const Granules &size, const Granules &need, const List &list) {
  const State &h = with_rules_at(block);
  const Term &at = block.value.term;
  const Term &number = list.value.term;
  const Term is_quiet = h.is_guarded() ? h.kept[kRule] == 0 : truth(true);
  const Term &length = size.value.term;
  const Term &part = need.value.term;
  const Term is_right = h.is_free(at) && length == h.size(at) && part >= 1 && part <= length &&
                        (number == 0 || h.head(mention(Domain::lists, number)) == at);
  const Term keeps_spare = length == part || (number == 0 && at == h.spare) || at + length == h.end;
  const Term is_safe = has_extent(h, at) && length == h.size(at) && part <= length &&
                       (keeps_spare || can_push_spare(h)) &&
                       z3::ite(number == 0, can_withdraw(h, at, length), is_link(h, h.next(at)));
  return passes("may_take", is_right && is_quiet, part >= 1, is_safe && is_quiet);
}

void Heap::give_back(const Position &block) {
  const State &h = symbolic().now;
  const Term &at = block.value.term;
  if (symbolic().is_corrupt) return corrupt::give_back(block);
  if (h.fills()) return core::give_back_warily(Heap(), block);
  if (h.is_guarded()) return step(by_kind("give_back"), release_effect(h, at));
  release(Heap(), block);
}

}  // namespace tagheap::proof
