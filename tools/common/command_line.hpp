// The frame of a tool's main(): --help, --version, --json, and exit code 2 with a message for any error.
#pragma once

#include <fmt/format.h>
#include <tagheap/tagheap.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cstdio>

#include "tools/common/json.hpp"
#include "tools/common/limits.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::tool {

// CLI11 would read "-1" as a large unsigned number, and let a larger one saturate.
inline CLI::Validator whole_number() {
  return {[](const std::string &word) -> std::string {
            const bool digits = !word.empty() && word.find_first_not_of("0123456789") == std::string::npos;
            const bool fits = word.size() < 20 || (word.size() == 20 && word <= "18446744073709551615");
            return digits && fits ? "" : word + " is not a whole number from 0 to 2^64 - 1";
          },
          ""};
}

inline void list_limits(CLI::App &app) {
  std::string footer = "Input may be compressed with gzip, xz or zstd. The limits on it:";
  for (const Limit &limit : kLimits) footer += "\n  " + limit.stated();
  app.footer(footer);
}

// The items that a user has named, or all where there is no name.
template <class Item, class NameOf>
std::vector<Item> select_by_name(const std::vector<Item> &all, const std::vector<std::string> &names,
                                 NameOf name_of, const char *noun, const char *advice = "") {
  std::vector<Item> named;
  for (const std::string &name : names) {
    const auto found = std::ranges::find(all, name, name_of);
    if (found == all.end())
      throw std::runtime_error(fmt::format("there is no {} \"{}\"{}", noun, name, advice));
    named.push_back(*found);
  }
  return names.empty() ? all : named;
}

// As the user typed it, for advice that completes it.
inline std::string typed_command;

template <class Options>
int tool_main(int argc, char **argv, const char *name, void (*declare)(CLI::App &, Options &),
              int (*work)(const Options &)) noexcept {
  Options options;
  std::string problem;
  try {
    typed_command = name;
    for (int index = 1; index < argc; ++index) typed_command += ' ' + shell_word(argv[index]);
    CLI::App app("", name);
    app.set_version_flag("--version", fmt::format("{} {}", name, TAGHEAP_VERSION));
    app.add_flag("--json", options.json, "Print the result as JSON");
    declare(app, options);
    catch_interrupts();
    try {
      app.parse(argc, argv);
    } catch (const CLI::Success &shown) {
      return app.exit(shown);
    }
    const int code = work(options);
    if (std::fflush(stdout) == 0) return code;
    problem = "standard output cannot be written";
  } catch (const CLI::ParseError &error) {
    problem = fmt::format("{} (see `{} --help`)", error.what(), name);
  } catch (const std::bad_alloc & /*error*/) {
    problem = "the input is over the limit of this process's memory; see `ulimit -v`";
  } catch (const std::exception &error) {
    problem = was_interrupted ? Interrupted().what() : error.what();
  }
  std::fprintf(stderr, "%s: %s\n", name, problem.c_str());
  if (options.json) std::fputs(json_error(problem).c_str(), stdout);
  return kCouldNotRun;
}

}  // namespace tagheap::tool
