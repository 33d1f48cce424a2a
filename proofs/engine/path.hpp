// Symbolic execution by running the code again for each path. A comparison of symbolic words asks the path
// which way to go; where both ways are feasible, the other is kept for a later run.
#pragma once

#include <z3++.h>

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "proofs/engine/theorem.hpp"

namespace tagheap::proof {

using Term = z3::expr;

enum class Theory { bit_vectors, integers };

// Runs `body` along every feasible path. `effort` bounds each query, in Z3's own steps: unlike a clock, that
// gives the same answer on a slow machine.
inline constexpr unsigned kEffort = 400'000'000;
Verdict every_path(Theory theory, const std::function<void()> &body, unsigned effort = kEffort);

inline std::function<Verdict()> on_integers(const std::function<void()> &body) {
  return [=] { return every_path(Theory::integers, body); };
}

z3::context &context();
Term truth(bool value);
Term all_of(const std::vector<Term> &terms);

// Whole numbers are integers, or in a theorem on bit-vectors, signed ones so wide that no claim wraps them.
inline constexpr unsigned kWideBits = 72;
bool is_on_bits();
Term number(std::int64_t value);
Term resized(const Term &bits, unsigned width);
Term quotient(const Term &whole, int by);
Term rest(const Term &whole, int by);

// A value of which nothing is known. A counter-example shows the inputs.
Term unknown(const std::string &name, const z3::sort &sort);
Term input(const std::string &name, const z3::sort &sort);

// A function of one term. Copies share it and its answers, since each is built on many earlier ones.
class Column {
 public:
  Column() = default;
  template <std::invocable<const Term &> Function>
  Column(Function function) : shared_(std::make_shared<Shared>(std::move(function))) {}  // NOLINT

  Term operator()(const Term &where) const;

 private:
  struct Shared {
    explicit Shared(std::function<Term(const Term &)> of) : function(std::move(of)) {}
    std::function<Term(const Term &)> function;
    std::map<unsigned, std::pair<Term, Term>> answers;
  };
  std::shared_ptr<Shared> shared_;
};

Column unknown_column(const std::string &name, const z3::sort &from, const z3::sort &to);

inline Column everywhere(const Term &value) {
  return [=](const Term & /*where*/) { return value; };
}

inline Column with_value(const Column &column, const Term &where, const Term &value) {
  return [=](const Term &asked) { return z3::ite(asked == where, value, column(asked)); };
}

bool decide(const Term &condition);
bool is_certain(const Term &condition);  // on this path, which it does not split
void assume(const Term &fact);
void require(const std::string &rule, const Term &goal);

// Checks the goals so far, and goes no further along this path.
[[noreturn]] void end_path();

// Fails the theorem unless `condition` can hold on some path: a goal that it guards would be empty.
void witness(const std::string &name, const Term &condition);

// The same, under all that the path goes on to assume. A later call replaces the condition, and `true`
// withdraws it.
void witness_at_the_end(const std::string &name, const Term &condition);

// A fact about every position, or every list, is given to Z3 only at the terms that have been mentioned. That
// assumes less than is true, and keeps every query free of quantifiers.
// `samples` are the few blocks, and `cells` the few words, that a claim about a whole call speaks of.
enum class Domain { positions, lists, samples, cells };
using Relation = std::function<Term(const Term &, const Term &)>;
void assume_for_all(Domain domain, const Column &fact);
void assume_for_all_pairs(const Relation &fact);
Term mention(Domain domain, const Term &term);
inline Term at(const Term &position) { return mention(Domain::positions, position); }

inline Term sample(const Term &position) { return mention(Domain::samples, at(position)); }

// Checks the goals that `body` requires, then forgets what it mentioned and assumed. It must not branch.
void aside(const std::function<void()> &body);

// A line of the counter-example, in which each {} stands for the value of a term.
void log(const std::string &line, const std::vector<Term> &values = {});

// Opens a counter-example with a line for each term of the domain that is `worth` one.
using Values = std::function<std::vector<Term>(const Term &)>;
void describe(Domain domain, const Column &worth, const std::string &line, const Values &values);

// A counter-example meets this too if it can, to be easier to read.
void prefer(const Term &condition);

// For the list of what each theorem depends on, and of what it justifies.
void note_use(const std::string &contract);
void note_check(const std::string &contract);

// Only what is spent inside metered() counts.
void spend(const std::string &what);
void meter(bool on);

template <class Call>
auto metered(const Call &call) {
  struct Meter {
    Meter() { meter(true); }
    ~Meter() { meter(false); }
  } const running;
  return call();
}

}  // namespace tagheap::proof
