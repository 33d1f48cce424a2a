#include "proofs/spec/contract.hpp"

#include <utility>

#include "proofs/spec/integer.hpp"

namespace tagheap::proof {
namespace {

struct Check {
  std::string name;
  std::function<std::any()> code;
  std::any result = {};
  std::optional<State> before = {};
  std::optional<State> after = {};
};

Check *under_way = nullptr;

Clause same(const char *what, const Term &model, const Term &code) {
  return {std::string("the code leaves ") + what + " as its contract says",
          z3::eq(model, code) ? truth(true) : model == code};
}

void require_same_heap(const State &before, const State &model, const State &code) {
  require("the code stores nothing where its contract does not",
          truth(model.stores != before.stores || code.stores == before.stores));
  for (Term State::*const word : {&State::magic, &State::version, &State::limit, &State::end, &State::spare,
                                  &State::used, &State::blocks, &State::peak, &State::rows, &State::tables})
    kAssert.that({same("the header", model.*word, code.*word)});
  kAssert.that({same("the rows", model.rows_are_right, code.rows_are_right)});
  for (std::size_t slot = 0; slot < model.kept.size(); ++slot)
    kAssert.that({same("the handle", model.kept[slot], code.kept[slot])});
  accesses_only(kAssert, code, before.is_sound() ? model.accessed | before.own() : model.accessed);
  kAssert.for_all(Domain::samples, [&](const Term &cell) {
    Clauses all{same("the start bits", model.live(cell), code.live(cell)),
                same("the blocks", model.start(cell), code.start(cell))};
    for (const Part part : kParts) {
      for (Column State::*const column : State::columns_of(part)) {
        const Clause word = same("the cells", (model.*column)(cell), (code.*column)(cell));
        if (!word.holds.is_true()) all = all + when(model.has_cell(cell, part), {word});
      }
    }
    return all;
  });
  kAssert.for_all(Domain::lists, [&](const Term &index) {
    return Clauses{same("the heads", model.head(index), code.head(index)),
                   same("the classes", model.has_class(index), code.has_class(index))} +
           when(index >= 0 && index < spec::kRows,
                {same("the classes", model.class_words(index), code.class_words(index))}) +
           when(index >= 0 && index < spec::start_word_count(model.tables),
                {same("the start bits", model.start_words(index), code.start_words(index))});
  });
}

}  // namespace

bool Contract::is_checked(const std::string &name) {
  return under_way != nullptr && (under_way->name == name || by_kind(under_way->name) == name) &&
         !under_way->before;
}

Contract::Contract(const std::string &name, const std::function<void(const Mode &)> &demands, Known needs)
    : Mode{is_checked(name)}, name_(name) {
  if (!proves) {
    note_use(name);
    spend(name);
    require(name + " starts from a sound heap", truth(needs == Known::nothing || symbolic().now.is_sound()));
    if (needs != Known::nothing) require("extent", symbolic().now.keeps_bounds());
    demands(kAssert);
    return;
  }
  note_check(name);
  if (needs != Known::nothing && !symbolic().now.is_sound()) symbolic().assume_sound_heap(needs);
  demands(kAssume);
  under_way->before = symbolic().now;
  under_way->result = metered(under_way->code);
  under_way->after = std::exchange(symbolic().now, *under_way->before);
}

const std::any *Contract::result() const { return proves ? &under_way->result : nullptr; }

State &Contract::heap() {
  if (!proves && !any_heap_) {
    any_heap_ = State::any();
    any_heap_->kept = symbolic().now.kept;
  }
  return proves ? *under_way->after : *any_heap_;
}

std::vector<Term> Contract::others(const Term &mine) const {
  if (proves) return {is_on_bits() ? Whole::any("another argument").term : any_number("another argument")};
  std::vector<Term> &asked = symbolic().asked[name_];
  std::vector<Term> earlier = asked;
  asked.push_back(mine);
  return earlier;
}

std::any check(const std::string &name, const std::function<void()> &call,
               const std::function<std::any()> &code) {
  Check current{name, code};
  const std::unique_ptr<Check, void (*)(Check *)> ends(under_way = &current,
                                                       [](Check *) { under_way = nullptr; });
  call();
  require("the contract of " + name + " is entered", truth(current.after.has_value()));
  if (current.after) require_same_heap(*current.before, symbolic().now, *current.after);
  return current.result;
}

void accesses_only(const Mode &mode, const State &after, const Words &allowed) {
  static constexpr std::array kNames{"tag", "next", "previous", "footer"};
  mode.for_all(Domain::cells, [=](const Term &cell) {
    Clauses all;
    for (const Part part : kParts) {
      all.push_back({std::string("no access falls in a live payload or in free memory, as to this cell's ") +
                         kNames[part],
                     implies(after.accessed[part](cell), allowed[part](cell))});
    }
    return all;
  });
}

}  // namespace tagheap::proof
