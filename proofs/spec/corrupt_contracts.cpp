// The contracts for the core's operations on a guarded heap of any bytes. They say only where a block lies,
// and that a failure stores nothing.
#include "proofs/spec/guarded_contracts.hpp"

namespace tagheap::proof {
namespace {

Term fits(const Term &block, const Term &size) {
  return block >= spec::kFirst && size >= 1 && block + size <= symbolic().now.end;
}

Term is_need(const Granules &need) { return need.value.term >= 1 && need.value.term <= spec::kNever; }

struct Operation : Contract {
  Operation(const std::string &name, const Term &demand)
      : Contract(by_kind(name), {{name + " is given what it needs", demand}, is_quiet_or_fair()}) {}

  void writes() {
    State &now = symbolic().now;
    State after = heap();
    after.limit = now.limit, after.end = now.end, after.tables = now.tables;
    after.kept = now.kept;
    after.accessed = now.accessed;
    after.stores = now.stores + 1;
    now = after;
  }

  // A single step that succeeds has raised no alarm.
  bool ends(const Term &succeeds, const Term &gives, bool is_one_step) {
    that("the block is inside",
         implies(succeeds, gives && (symbolic().now.kept[kRule] == 0 || truth(!is_one_step))));
    const bool has_succeeded = decide(succeeds);
    if (has_succeeded) writes();
    if (!has_succeeded || !is_one_step) may_raise_alarm(*this);
    return has_succeeded;
  }

  Position gives_block(const Granules &need, bool is_one_step, const std::optional<Term> &only = {}) {
    const Position block = outcome<Position>(*this, "the block");
    const Term &at = block.value.term;
    ends(at != 0, fits(at, need.value.term) && at == only.value_or(at), is_one_step);
    return block;
  }

  bool answers(const Term &gives) {
    return ends(proves ? truth(outcome<bool>(*this, "")) : input("it succeeds", context().bool_sort()), gives,
                false);
  }
};

Term has_held(const Position &block) { return fits(block.value.term, symbolic().now.size(block.value.term)); }

}  // namespace

Position corrupt::allocate(Granules need) {
  return Operation("allocate", is_need(need)).gives_block(need, true);
}

Position corrupt::allocate_aligned(Granules need, Bytes alignment) {
  return Operation("allocate_aligned", is_need(need) && spec::is_power_of_two(alignment.value.term))
      .gives_block(need, false);
}

void corrupt::give_back(Position block) {
  Operation("give_back", block.value.term >= spec::kFirst && block.value.term <= symbolic().now.end)
      .ends(truth(true), truth(true), false);
}

bool try_release(Heap m, Position block) {
  if (!symbolic().is_corrupt) return core::try_release(m, block);
  Operation call("try_release", has_held(block));
  if (outcome<bool>(call, "it succeeds")) return call.writes(), true;
  may_raise_alarm(call);
  return call.that("a check that fails raises the alarm", symbolic().now.kept[kRule] != 0), false;
}

Position take(Heap m, Position block, Granules need) {
  if (!symbolic().is_corrupt) return core::take(m, block, need);
  return Operation("take", is_place(symbolic().now, block.value.term) && is_need(need))
      .gives_block(need, true, block.value.term);
}

Position trim(Heap m, Position run, Granules pad, Granules need) {
  if (!symbolic().is_corrupt) return core::trim(m, run, pad, need);
  const Term block = run.value.term + pad.value.term;
  Operation("trim", run.value.term >= spec::kFirst && fits(block, need.value.term))
      .ends(truth(true), truth(true), false);
  return {Whole(block)};
}

bool resize_in_place(Heap m, Position block, Granules need) {
  if (!symbolic().is_corrupt) return core::resize_in_place(m, block, need);
  return Operation("resize_in_place", has_held(block) && is_need(need))
      .answers(fits(block.value.term, need.value.term));
}

bool widen(Heap m, Position block, Granules left, Granules need) {
  if (!symbolic().is_corrupt) return core::widen(m, block, left, need);
  return Operation("widen", has_held(block) && need.value.term >= 1)
      .answers(fits(block.value.term - left.value.term, need.value.term));
}

Position reallocate(Heap m, Position block, Granules need, Bytes alignment) {
  if (!symbolic().is_corrupt) return core::reallocate(m, block, need, alignment);
  return Operation("reallocate",
                   has_held(block) && is_need(need) && spec::is_power_of_two(alignment.value.term))
      .gives_block(need, false);
}

}  // namespace tagheap::proof
