#include "bench/regress/revision.hpp"

#include <fmt/format.h>

#include "bench/measure/side_by_side.hpp"
#include "bench/measure/worst_case.hpp"
#include "bench/verdict/git.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::bench {
namespace {

namespace fs = std::filesystem;

void add_size_and_slowest_calls(const Revision &revision, const std::string &subject, Figures &figures,
                                std::vector<std::string> &problems) {
  if (subject == "tagheap-cached") return;
  const std::string kind = subject == "tagheap" ? "plain" : subject.substr(subject.find('-') + 1);
  figures[subject == "tagheap" ? "code/cortex-m4" : "code/cortex-m4-" + kind] =
      std::stod(succeed({TAGHEAP_CODE_SIZE_SCRIPT, revision.tree, kind}, "cannot measure the code size"));
  if (subject != "tagheap") return;
  if (const std::optional<WorstCase> most = worst_case(revision.subjects.at(subject).library, 100)) {
    figures["slowest/tagheap/malloc"] = static_cast<double>(most->malloc);
    if (most->free) figures["slowest/tagheap/free"] = static_cast<double>(*most->free);
  } else {
    problems.push_back("the slowest calls of " + revision.commit +
                       " cannot be counted: it fails, or ptrace is barred");
  }
}

}  // namespace

Revision build_revision(const fs::path &repository, const std::string &name,
                        const std::vector<std::string> &subjects, const fs::path &folder) {
  Revision revision{label_of(repository, name), name.empty() ? repository : folder / "tree", {}};
  if (!name.empty()) export_tree(repository, revision.commit, revision.tree);
  const fs::path build = folder / "build";
  succeed({"cmake", "-S", revision.tree, "-B", build, "-G", "Ninja", "-DTAGHEAP_TESTS=OFF"},
          revision.commit + " does not configure");
  const std::string targets = tool::read_file(build / "build.ninja");
  for (const std::string &subject : subjects) {
    if (targets.find("subject-" + subject + ':') == std::string::npos) continue;
    succeed({"cmake", "--build", build, "--target", "subject-" + subject},
            revision.commit + " does not build");
    revision.subjects[subject] = {subject, build / "lib/tagheap" / (subject + ".so")};
  }
  if (revision.subjects.empty())
    throw std::runtime_error(revision.commit + " has no subject to measure; choose a later revision");
  return revision;
}

void measure(const std::array<Revision, 2> &revisions, const std::string &subject,
             std::vector<Workload> workloads, const fs::path &folder, Evidence &evidence) {
  constexpr unsigned kRounds = 15;
  constexpr double kMostSeconds = 30;
  for (const std::size_t side : {Evidence::kOld, Evidence::kNew}) {
    if (revisions[side].subjects.contains(subject)) continue;
    (side == Evidence::kOld ? evidence.notes : evidence.unmeasured)
        .push_back(fmt::format("{} is not compared: {} does not have it", subject, revisions[side].commit));
    evidence.is_same_code = false;
    return;
  }
  // The old build says which cases leave room to spare, so that the new one cannot shed any.
  const std::uint64_t limit =
      SubjectProcess(revisions[Evidence::kOld].subjects.at(subject), workloads, kMostSeconds)
          .run(SubjectProcess::Job::describe)
          .value("limit", std::uint64_t{0});
  std::erase_if(workloads,
                [&](const Workload &each) { return limit != 0 && each.peak_live_bytes() * 7 / 5 >= limit; });
  SubjectProcesses pair;
  for (const Revision &revision : revisions)
    pair.emplace_back(revision.subjects.at(subject), workloads, kMostSeconds);
  evidence.add(pair, workloads, side_by_side(pair, workloads, kRounds), "median_ns", folder);
  // Stepping through a call has no time limit.
  if (subject == "tagheap" && !(evidence.failures.empty() && evidence.unmeasured.empty())) return;
  for (const std::size_t side : {Evidence::kOld, Evidence::kNew})
    add_size_and_slowest_calls(revisions[side], subject, evidence.sides[side].figures, evidence.unmeasured);
}

}  // namespace tagheap::bench
