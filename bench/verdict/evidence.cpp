// The figures of an old and a new build of one subject, and what is missing from them.
#include <fmt/format.h>

#include <algorithm>
#include <future>

#include "bench/measure/timing.hpp"
#include "bench/verdict/instructions.hpp"
#include "bench/verdict/sections.hpp"
#include "bench/verdict/verdict.hpp"

namespace tagheap::bench {
namespace {

namespace fs = std::filesystem;
using tool::Json;

// Whether both builds replay the workload. Slowness is no failure: it is for the instructions to show.
bool check_replays(Evidence &evidence, const Json &results, const std::string &subject,
                   const std::string &name) {
  const std::string old_failure = results[Evidence::kOld].value("failure", kTooSlow);
  const std::string failure = results[Evidence::kNew].value("failure", kTooSlow);
  if (old_failure != kTooSlow) {
    evidence.unmeasured.push_back(
        fmt::format("the old build {} on {}, so there is nothing to hold {} to", old_failure, name, subject));
  }
  if (failure != kTooSlow) evidence.failures.push_back(fmt::format("{} {} on {}", subject, failure, name));
  return old_failure == kTooSlow && failure == kTooSlow;
}

void add_fits(Evidence &evidence, SubjectProcesses &pair, std::size_t workload, const Json &results,
              const std::string &name) {
  std::vector<std::string> without;
  const char *why = "its blocks are not in a region that it was given";
  for (const std::size_t side : {Evidence::kOld, Evidence::kNew}) {
    const char *build = side == Evidence::kOld ? "old" : "new";
    const Json result =
        results[side].contains("fit") ? results[side] : pair[side].run(SubjectProcess::Job::fit, workload);
    if (result.contains("failure")) {
      evidence.unmeasured.push_back(
          fmt::format("{}: the {} build takes too long; raise --seconds", name, build));
    } else if (result["fit"].is_null()) {
      without.emplace_back(build);
      if (pair[side].run(SubjectProcess::Job::describe).value("ignores_region_size", false))
        why = "it is not told its region's size";
    } else {
      evidence.sides[side].figures[name] = result["fit"];
    }
  }
  if (without.size() == 1)
    evidence.unmeasured.push_back(
        fmt::format("{}: the {} build has no fit, since {}", name, without[0], why));
  if (without.size() == 2)
    evidence.notes.push_back(fmt::format("{} is not compared: neither build has a fit, since {}", name, why));
}

}  // namespace

void Evidence::add(SubjectProcesses &pair, const std::vector<Workload> &workloads, const Json &traces,
                   const char *time, const fs::path &folder) {
  const std::string &subject = pair[kNew].build.name;
  std::vector<Workload> served;  // each named as its figures end
  std::vector<std::string> names;
  for (std::size_t index = 0; index < workloads.size(); ++index) {
    const Json &results = traces[index]["results"];
    std::string name = workloads[index].name;
    for (unsigned use = 2; std::ranges::count(names, name) != 0; ++use)
      name = fmt::format("{}-{}", workloads[index].name, use);
    names.push_back(name);
    if (!check_replays(*this, results, subject, name)) continue;
    const std::string &ending = served.emplace_back(workloads[index]).name =
        fmt::format("/{}/{}", subject, name);
    add_fits(*this, pair, index, results, "fit" + ending);
    for (const std::size_t side : {kOld, kNew}) {
      if (!results[side].contains(time)) continue;
      sides[side].figures["time" + ending] = results[side][time];
      spreads["time" + ending] = std::max(spreads["time" + ending], results[side]["spread"].get<double>());
    }
  }

  std::array<tool::Paths, 2> files;
  std::array<std::vector<std::string>, 2> code;
  for (const std::size_t side : {kOld, kNew}) {
    const Json description = pair[side].run(SubjectProcess::Job::describe);
    is_same_code = is_same_code && description.contains("files");
    for (const std::string &file : description.value("files", std::vector<std::string>())) {
      files[side].emplace_back(file);
      code[side].push_back(code_of(file));
    }
  }
  is_same_code = is_same_code && code[kOld] == code[kNew];
  for (const fs::path &file : files[kNew]) {
    if (std::ranges::any_of(files[kOld], [&](const fs::path &old) { return tool::is_same_file(old, file); }))
      notes.push_back("both builds load the one file " + file.string());
  }

  if (served.empty()) return;
  fmt::print(stderr, "counting instructions\n");
  const auto count = [&](std::size_t side) {
    const std::vector<double> counts =
        count_instructions(pair[side].build, files[side], served, folder / fmt::format("counts-{}", side));
    for (std::size_t index = 0; index < served.size(); ++index)
      sides[side].figures["instructions" + served[index].name] = counts[index];
  };
  std::future<void> old = std::async(std::launch::async, count, kOld);
  count(kNew);
  old.get();
}

}  // namespace tagheap::bench
