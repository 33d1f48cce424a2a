// tagheap-trace: the command line.
#include "bench/record/record.hpp"
#include "bench/trace/commands.hpp"
#include "bench/verdict/instructions.hpp"
#include "fuzz/frontend/options.hpp"

namespace tagheap::bench {
namespace {

struct Options {
  std::string command;
  std::string file;
  fuzz::Words subject{"tagheap"};
  fuzz::Sources sources;
  std::vector<std::string> program;
  Comparison comparison;
  bool json = false;
};

char **arguments = nullptr;

void declare(CLI::App &app, Options &options) {
  app.description(
      "Records a program's heap calls, and measures allocators on them. A trace is a recording, a .rep file, "
      "or the log of mtrace, valgrind --trace-malloc=yes, ltrace, heaptrack, Mbed OS or ESP-IDF.");
  tool::list_limits(app);
  app.require_subcommand(1);
  const auto command = [&](const char *name, const char *what) {
    CLI::App *added = app.add_subcommand(name, what);
    added->add_flag("--json", options.json, "Print the result as JSON");
    return added->callback([&options, name] { options.command = name; });
  };
  CLI::App *record =
      command("record", "Run a program and record its heap calls: record -o FILE -- COMMAND...");
  record->add_option("-o,--output", options.file, "The file to write; gzipped if it ends in .gz")->required();
  record->add_option("command", options.program, "A dynamically linked program, and its arguments")
      ->required();

  command("stats", "Sizes, lifetimes, peak and leaks")
      ->add_option("file", options.file, "A trace")
      ->required();

  CLI::App *fit = command("fit", "The smallest region that replays a trace");
  fit->add_option("file", options.file, "A trace")->required();
  fit->add_option("-s,--subject", options.subject,
                  "A built-in subject, a .so, or source files, once for each (default: tagheap)")
      ->allow_extra_args(false);
  fuzz::declare_sources(*fit, options.sources);

  Comparison &comparison = options.comparison;
  CLI::App *compare = command("compare", "Subjects side by side: time, tail latency and fit");
  compare->add_option("file", comparison.files, "Traces")->required();
  compare
      ->add_option("-s,--subject", comparison.subjects,
                   "A built-in subject, glibc, mimalloc, jemalloc, tcmalloc, a .so or a source file; "
                   "once for each (default: tagheap's two, and the others that are installed)")
      ->allow_extra_args(false);
  compare
      ->add_option("--against", comparison.against,
                   "The old build: a subject, its source files (once for each), or the git revision that has "
                   "those of -s. Exits 1 where instructions or fit are more than 2% worse, and 2 where the "
                   "old build cannot be measured")
      ->allow_extra_args(false);
  compare->add_option("--history", comparison.history, "With --against: append to this file, and chart it")
      ->needs("--against");
  fuzz::declare_sources(*compare, comparison.sources);
  compare->add_option("--rounds", comparison.rounds, "Replays to take the best of (default: 15)")
      ->check(CLI::Range(1, 10000));
  compare->add_option("--seconds", comparison.seconds, "The longest that one replay may take (default: 5)")
      ->check(CLI::Range(0.001, 1e7));
  compare->add_option("--html", comparison.html, "Also write a page with charts");
  compare->add_option("--svg", comparison.svg, "Also write the chart of time and fit");
}

int record_program(const Options &options) {
  const record::Recorded done = record::record(options.program, options.file);
  if (done.calls == 0)
    fmt::print(stderr,
               "warning: no heap call was seen; the program makes none, or has a malloc of its own\n");
  if (done.lost != 0)
    fmt::print(stderr, "warning: {} calls were lost when their process was killed\n", done.lost);
  if (options.json)
    fmt::print("{}", tool::json_text(
                         {{"file", options.file}, {"calls", done.calls}, {"exit_code", done.exit_code}}));
  return done.exit_code;
}

int work(const Options &options) {
  if (options.command == "record") return record_program(options);
  if (options.command == "compare") make_room_for_subjects(arguments);
  const Answer answer = options.command == "stats" ? stats(options.file)
                        : options.command == "fit" ? fit(options.file, options.subject, options.sources)
                                                   : compare(options.comparison);
  for (const tool::Json &warning : answer.json["warnings"])
    fmt::print(stderr, "warning: {}\n", tool::printable(warning));
  fmt::print("{}", options.json ? tool::json_text(answer.json) : answer.text);
  return answer.exit_code;
}

}  // namespace
}  // namespace tagheap::bench

int main(int argc, char **argv) {
  tagheap::bench::replay_if_counted(argc, argv);
  tagheap::bench::arguments = argv;
  return tagheap::tool::tool_main(argc, argv, "tagheap-trace", tagheap::bench::declare, tagheap::bench::work);
}
