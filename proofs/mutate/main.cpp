// tagheap-mutate: shows that the proofs and the searches can fail.
#include <algorithm>
#include <future>
#include <mutex>
#include <nlohmann/json.hpp>
#include <random>
#include <thread>

#include "mutation_build.hpp"
#include "proofs/mutate/trial.hpp"
#include "tools/common/command_line.hpp"

namespace tagheap::proof {
namespace {

struct Options {
  std::vector<std::string> names;
  unsigned count = 110;
  unsigned seed = 1;
  unsigned jobs = std::max(1U, std::thread::hardware_concurrency());
  double seconds = 10;
  bool list = false;
  bool json = false;
};

void declare(CLI::App &app, Options &options) {
  app.description(
      "Changes a copy of the core, and sees what notices. Exits 1 where the proofs miss a change "
      "that proofs/mutate/harmless.txt does not explain.");
  app.add_option("mutant", options.names, "Try only these");
  app.add_flag("--list", options.list, "Name every possible mutant, and try none");
  app.add_option("--count", options.count, "How many to try, of those that compile (default: 110)");
  app.add_option("--seed", options.seed, "Which to try (default: 1)");
  app.add_option("--jobs", options.jobs, "Mutants at a time (default: one a core)")
      ->check(CLI::Range(1, 1024));
  app.add_option("--seconds", options.seconds,
                 "For the fuzzer, and again for the models (default: 10; 0: neither)")
      ->check(CLI::Range(0.0, 1e7));
}

// At random, a kind at a time, so that the rare kinds are tried too.
void shuffle(std::vector<Mutant> &mutants, unsigned seed) {
  std::shuffle(mutants.begin(), mutants.end(), std::mt19937(seed));
  std::map<std::string, unsigned> turns;
  std::multimap<unsigned, Mutant> by_turn;
  for (const Mutant &mutant : mutants) by_turn.emplace(turns[mutant.kind]++, mutant);
  std::ranges::transform(by_turn, mutants.begin(), &std::pair<const unsigned, Mutant>::second);
}

std::vector<Mutant> chosen(const Options &options) {
  std::vector<Mutant> all = mutants_of(kSourceFolder);
  if (options.list) return all;
  if (options.names.empty()) shuffle(all, options.seed);
  return tool::select_by_name(all, options.names, &Mutant::name, "mutant", "; --list names them");
}

std::string described(const Mutant &mutant) {
  return fmt::format("{} (line {}, {})\n  - {}\n  + {}\n", mutant.name(), mutant.line, mutant.kind,
                     mutant.before, mutant.after);
}

class Campaign {
 public:
  explicit Campaign(const Options &options) : options_(options), mutants_(chosen(options)) {}

  int run() {
    std::vector<std::future<void>> workers;
    for (unsigned job = 0; job < options_.jobs; ++job)
      workers.push_back(std::async(std::launch::async, [this] { work(); }));
    for (std::future<void> &worker : workers) worker.get();
    fmt::print("{}",
               options_.json
                   ? tool::json_text({{"mutants", results_}, {"totals", totals_}})
                   : fmt::format("{} mutants: the proofs catch {}, the fuzzer {}, the models {}; {} are "
                                 "harmless, and {} survive unexplained\n",
                                 results_.size(), totals_["proofs"], totals_["fuzzer"], totals_["models"],
                                 totals_["harmless"], totals_["unexplained"]));
    return totals_["unexplained"] == 0 ? tool::kAllWell : tool::kFinding;
  }

 private:
  void work() {
    for (std::unique_lock<std::mutex> lock(mutex_); next_ < mutants_.size() && begun_ < options_.count;) {
      const Mutant &mutant = mutants_[next_++];
      ++begun_;
      lock.unlock();
      const std::optional<Catches> catches = try_mutant(mutant, options_.seconds);
      lock.lock();
      if (catches) record(mutant, *catches);
      if (!catches) --begun_;
    }
  }

  void record(const Mutant &mutant, const Catches &catches) {
    tool::Json result{{"name", mutant.name()},
                      {"kind", mutant.kind},
                      {"line", mutant.line},
                      {"before", mutant.before},
                      {"after", mutant.after}};
    std::string line;
    for (const auto &[judge, rule] :
         {std::pair{"proofs", catches.proofs}, {"fuzzer", catches.fuzzer}, {"models", catches.models}}) {
      result[judge] = rule;
      totals_[judge] += rule.empty() ? 0U : 1U;
      line += fmt::format("  {}: {}", judge, rule.empty() ? "missed" : rule);
    }
    if (catches.proofs.empty()) {
      const bool harmless = !catches.any() && harmless_.find('\n' + mutant.name() + ' ') != std::string::npos;
      ++totals_[harmless ? "harmless" : "unexplained"];
      line += harmless ? "  (harmless)" : "  SURVIVES";
    }
    results_.push_back(result);
    fmt::print(options_.json ? stderr : stdout, "{}{}\n", described(mutant), line);
    std::fflush(nullptr);
  }

  const Options &options_;
  const std::vector<Mutant> mutants_;
  const std::string harmless_ =
      tool::read_file(std::filesystem::path(kSourceFolder) / "proofs/mutate/harmless.txt");
  std::mutex mutex_;
  std::size_t next_ = 0;
  unsigned begun_ = 0;
  tool::Json results_ = tool::Json::array();
  std::map<std::string, unsigned> totals_{{"harmless", 0}, {"unexplained", 0}};
};

int work(const Options &options) {
  if (!options.list) return Campaign(options).run();
  for (const Mutant &mutant : chosen(options)) fmt::print("{}", described(mutant));
  return tool::kAllWell;
}

}  // namespace
}  // namespace tagheap::proof

int main(int argc, char **argv) {
  return tagheap::tool::tool_main(argc, argv, "tagheap-mutate", tagheap::proof::declare,
                                  tagheap::proof::work);
}
