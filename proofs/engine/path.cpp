#include "proofs/engine/path.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "proofs/engine/counter_example.hpp"
#include "proofs/engine/universals.hpp"

namespace tagheap::proof {
namespace {

constexpr std::size_t kMostBranches = 300;

struct Failure {
  std::string report;
};

struct PathEnds {};

struct Goal {
  std::string rule;
  Term holds;
};

// What all the paths of one theorem share.
struct Search {
  Theory theory;
  unsigned effort;
  std::vector<std::vector<bool>> waiting = {{}};
  std::map<std::string, bool> witnessed = {};
  std::uint64_t queries = 0;
  Verdict verdict = {};
};

z3::solver bit_blaster() {
  const auto step = [](const char *name) { return z3::tactic(context(), name); };
  z3::params shifts(context());
  shifts.set("mul2concat", true);
  const z3::tactic simplify = z3::with(step("simplify"), shifts);
  return (simplify & step("propagate-values") & step("solve-eqs") & simplify & step("ackermannize_bv") &
          simplify & step("qfbv"))
      .mk_solver();
}

struct Path {
  Path(Search &of, std::vector<bool> start) : search(of), taken(std::move(start)) { solver.set(limits(0)); }

  // On integers a query that is usually quick can stray for minutes. So it first gets little effort, and then
  // twice as much each time, in a new solver that starts elsewhere.
  unsigned effort(unsigned attempt) const {
    constexpr std::uint64_t kFirstEffort = 8'000'000;
    if (search.theory == Theory::bit_vectors) return search.effort;
    return static_cast<unsigned>(std::min<std::uint64_t>(kFirstEffort << attempt, search.effort));
  }

  z3::params limits(unsigned attempt) const {
    z3::params all(context());
    all.set("rlimit", effort(attempt));
    if (search.theory == Theory::integers) {
      all.set("arith.solver", attempt % 2 == 0 ? 2U : 6U);  // the older simplex is faster on most of these
      all.set("arith.random_initial_value", true);
      all.set("random_seed", attempt);
    }
    return all;
  }

  // Up to its last given branch, this path repeats one whose goals have been checked.
  bool replaying() const { return branches < taken.size(); }

  void instantiate() {
    for (const Term &fact : universals.new_instances()) solver.add(fact);
  }

  std::optional<z3::model> solve(const Term &extra, const std::string &purpose) {
    ++search.queries;
    instantiate();
    for (unsigned attempt = 0;; ++attempt) {
      // Z3 bit-blasts well only in a solver that is used once.
      const bool is_blasted = search.theory == Theory::bit_vectors;
      const bool once = is_blasted || attempt != 0;
      z3::solver asked = is_blasted ? bit_blaster()
                         : once     ? z3::solver(context(), z3::solver::simple())
                                    : solver;
      if (once) asked.set(limits(attempt));
      if (once) asked.add(solver.assertions());
      if (!once) asked.push();
      asked.add(extra);
      const z3::check_result result = asked.check();
      if (result == z3::unknown && effort(attempt) == search.effort)
        throw Failure{purpose + ": Z3 gave no answer (" + asked.reason_unknown() + ")"};
      std::optional<z3::model> model;
      if (result == z3::sat) model = asked.get_model();
      if (!once) asked.pop();
      if (result != z3::unknown) return model;
    }
  }

  void check_goals() {
    const std::vector<Goal> due = std::exchange(goals, {});
    if (due.empty()) return;
    std::vector<Term> terms;
    terms.reserve(due.size());
    for (const Goal &goal : due) terms.push_back(goal.holds);
    std::optional<z3::model> model = solve(!all_of(terms), due.front().rule);
    if (!model) return;
    if (std::optional<z3::model> plainer = solve(!all_of(terms) && preferred, due.front().rule))
      model = plainer;
    const std::vector<Goal>::const_iterator broken =
        std::find_if(due.begin(), due.end() - 1,
                     [&](const Goal &goal) { return model->eval(goal.holds, true).is_false(); });
    throw Failure{example.text_of(broken->rule, taken, *model, universals.terms(example.opening.domain))};
  }

  void require_satisfiable() {
    if (!solve(truth(true), "the assumptions")) throw Failure{"the assumptions contradict each other"};
  }

  // Goals are checked before the next assumption, which could otherwise hide their failure.
  void prepare_to_assume() {
    check_goals();
    ++assumptions;
  }

  Search &search;
  z3::solver solver{context(), z3::solver::simple()};
  std::vector<bool> taken;
  std::size_t branches = 0;
  std::vector<Goal> goals;
  Universals universals;
  CounterExample example;
  std::map<std::string, Term> last_witnesses;
  Term preferred = truth(true);
  unsigned names = 0;
  unsigned assumptions = 0;
  Cost cost;
  std::set<std::string> uses;
  std::set<std::string> checks;
  bool metering = false;
  bool is_aside = false;
};

Path *path = nullptr;

std::string unique(const std::string &name) { return name + '!' + std::to_string(path->names++); }

}  // namespace

z3::context &context() {
  static z3::context &kept = *new z3::context;
  return kept;
}

Term truth(bool value) { return context().bool_val(value); }

Term all_of(const std::vector<Term> &terms) {
  if (terms.size() < 2) return terms.empty() ? truth(true) : terms.front();
  z3::expr_vector all(context());
  for (const Term &term : terms) all.push_back(term);
  return z3::mk_and(all);
}

bool is_on_bits() { return path->search.theory == Theory::bit_vectors; }

Term number(std::int64_t value) {
  return is_on_bits() ? context().bv_val(value, kWideBits) : context().int_val(value);
}

Term resized(const Term &bits, unsigned width) {
  const unsigned now = bits.get_sort().bv_size();
  return now < width ? z3::zext(bits, width - now) : bits.extract(width - 1, 0);
}

Term quotient(const Term &whole, int by) { return whole.is_bv() ? z3::udiv(whole, by) : whole / by; }
Term rest(const Term &whole, int by) { return whole.is_bv() ? z3::urem(whole, by) : z3::mod(whole, by); }

Term Column::operator()(const Term &where) const {
  if (!shared_->answers.contains(where.id()))
    shared_->answers.emplace(where.id(), std::pair{where, shared_->function(where)});
  return shared_->answers.at(where.id()).second;
}

Term unknown(const std::string &name, const z3::sort &sort) {
  return context().constant(unique(name).c_str(), sort);
}

Term input(const std::string &name, const z3::sort &sort) {
  Term value = unknown(name, sort);
  log("given " + name + " = {}", {value});
  return value;
}

Column unknown_column(const std::string &name, const z3::sort &from, const z3::sort &to) {
  return [function = context().function(unique(name).c_str(), from, to)](const Term &where) {
    return function(where);
  };
}

bool decide(const Term &condition) {
  if (path->is_aside) throw Failure{"the proof branches inside an aside"};
  if (path->branches >= kMostBranches) throw Failure{"no-loop: a path takes 300 branches and does not end"};
  if (!path->replaying()) {
    path->check_goals();
    const bool can_hold = path->solve(condition, "a branch").has_value();
    if (can_hold && path->solve(!condition, "a branch")) {
      path->search.waiting.push_back(path->taken);
      path->search.waiting.back().push_back(false);
    }
    path->taken.push_back(can_hold);
  }
  const bool way = path->taken[path->branches++];
  path->solver.add(way ? condition : !condition);
  return way;
}

bool is_certain(const Term &condition) {
  if (!path->replaying()) {
    path->check_goals();
    path->taken.push_back(!path->solve(!condition, "a certainty"));
  }
  return path->taken[path->branches++];
}

void assume(const Term &fact) {
  if (fact.is_true()) return;
  path->prepare_to_assume();
  path->solver.add(fact);
}

void assume_for_all(Domain domain, const Column &fact) {
  path->prepare_to_assume();
  path->universals.add(domain, fact);
}

void assume_for_all_pairs(const Relation &fact) {
  path->prepare_to_assume();
  path->universals.add(fact);
}

void require(const std::string &rule, const Term &goal) {
  if (!path->replaying() && !goal.is_true()) path->goals.push_back({rule, goal});
}

void end_path() { throw PathEnds{}; }

void witness(const std::string &name, const Term &condition) {
  bool &seen = path->search.witnessed[name];
  if (!seen) seen = path->solve(condition, name).has_value();
}

void witness_at_the_end(const std::string &name, const Term &condition) {
  path->last_witnesses.insert_or_assign(name, condition);
}

Term mention(Domain domain, const Term &term) {
  path->universals.mention(domain, term);
  return term;
}

void aside(const std::function<void()> &body) {
  if (path->replaying()) return;
  path->check_goals();
  path->instantiate();
  const Universals universals = path->universals;
  const CounterExample example = path->example;
  const unsigned names = path->names;
  const unsigned assumptions = path->assumptions;
  path->solver.push();
  path->is_aside = true;
  body();
  path->check_goals();
  if (path->assumptions != assumptions) path->require_satisfiable();
  path->is_aside = false;
  path->solver.pop();
  path->universals = universals;
  path->example = example;
  path->names = names;
}

void log(const std::string &line, const std::vector<Term> &values) {
  path->example.lines.push_back({line, values});
}

void describe(Domain domain, const Column &worth, const std::string &line, const Values &values) {
  path->example.opening = {domain, worth, line, values};
}

void prefer(const Term &condition) { path->preferred = condition; }

void meter(bool on) { path->metering = on; }

void spend(const std::string &what) {
  if (path->metering) ++path->cost[what];
}

void note_use(const std::string &contract) { path->uses.insert(contract); }
void note_check(const std::string &contract) { path->checks.insert(contract); }

Verdict every_path(Theory theory, const std::function<void()> &body, unsigned effort) {
  Search search{theory, effort};
  Verdict &verdict = search.verdict;
  try {
    while (!search.waiting.empty()) {
      Path current(search, search.waiting.back());
      search.waiting.pop_back();
      path = &current;
      try {
        body();
      } catch (const PathEnds &) {
        // The rest of it is another path's business.
      }
      current.check_goals();
      current.require_satisfiable();
      for (const auto &[name, condition] : current.last_witnesses) {
        if (!condition.is_true()) witness(name, condition);
      }
      if (!current.cost.empty()) verdict.costs.insert(current.cost);
      verdict.uses.insert(current.uses.begin(), current.uses.end());
      for (const std::string &contract : current.checks) {
        verdict.justifies[contract].costs.insert(current.cost);
        verdict.justifies[contract].uses.insert(current.uses.begin(), current.uses.end());
      }
      ++verdict.figures["paths"];
    }
    for (const auto &[name, seen] : search.witnessed) {
      if (!seen) throw Failure{"no path allows " + name};
    }
  } catch (const Failure &failure) {
    verdict.failure = failure.report;
  }
  path = nullptr;
  verdict.figures["queries"] = search.queries;
  return verdict;
}

}  // namespace tagheap::proof
