#include "bench/regress/revision.hpp"

#include <fmt/format.h>

#include <cstring>

#include "bench/measure/fit.hpp"
#include "fuzz/support/process.hpp"
#include "fuzz/support/tool.hpp"

namespace tagheap::bench {
namespace {

namespace fs = std::filesystem;
using Words = std::vector<std::string>;

std::string succeed(const Words &command, const std::string &otherwise) {
  const tool::Finished done = tool::run({command});
  if (done.status != 0) throw std::runtime_error(otherwise + ":\n" + done.output);
  return done.output.substr(0, done.output.find_last_not_of('\n') + 1);
}

// callgrind writes one file each time this returns.
extern "C" [[gnu::noinline]] bool tagheap_counted_replay(Player &player, std::span<const Call> calls) {
  return player.play(calls);
}

void count_instructions(Revision &revision, const std::string &subject,
                        const std::vector<Workload> &workloads, const fs::path &folder) {
  const std::string counts = folder / (subject + ".callgrind");
  Words command{"valgrind",
                "--tool=callgrind",
                "--toggle-collect=subject_malloc",
                "--toggle-collect=subject_free",
                "--toggle-collect=subject_realloc",
                "--toggle-collect=subject_aligned_alloc",
                "--dump-after=tagheap_counted_replay",
                "--callgrind-out-file=" + counts,
                fs::read_symlink("/proc/self/exe"),
                "--replay",
                revision.subjects.at(subject)};
  for (const Workload &workload : workloads) {
    std::string bytes;
    workload.each_part([&](std::span<const Call> calls) {
      bytes.append(reinterpret_cast<const char *>(calls.data()), calls.size_bytes());
      return true;
    });
    command.push_back(folder / (workload.name + ".calls"));
    tool::write_file(command.back(), bytes);
  }
  succeed(command, revision.commit + " failed under callgrind");
  for (std::size_t index = 0; index < workloads.size(); ++index) {
    const std::string dump = tool::read_file(fmt::format("{}.{}", counts, index + 1));
    const double total = std::stod(dump.substr(dump.rfind("\ntotals:") + std::strlen("\ntotals:")));
    if (total == 0) throw std::runtime_error("callgrind counted nothing in " + subject);
    revision.exact[fmt::format("instructions/{}/{}", subject, workloads[index].name)] =
        total / static_cast<double>(workloads[index].count());
  }
}

}  // namespace

std::string commit_of(const fs::path &repository, const std::string &name) {
  return succeed(
      {"git", "-C", repository, "rev-parse", "--verify", "--short", "--end-of-options", name + "^{commit}"},
      fmt::format("git knows no revision \"{}\" (a shallow clone may need `git fetch --unshallow`)", name));
}

Revision build_revision(const fs::path &repository, const std::string &name, const fs::path &folder) {
  const std::string commit = commit_of(repository, name.empty() ? "HEAD" : name);
  Revision revision{commit, name.empty() ? repository : folder / "tree", {}, {}};
  fs::create_directories(folder / "tree");
  if (!name.empty()) {
    succeed({"git", "-C", repository, "archive", "-o", folder / "tree.tar", commit},
            "cannot export " + commit);
    succeed({"tar", "-xf", folder / "tree.tar", "-C", revision.tree}, "cannot unpack " + commit);
  } else if (!succeed({"git", "-C", repository, "status", "--porcelain", "--untracked-files=no"},
                      "git failed")
                  .empty()) {
    revision.commit += '+';
  }
  const fs::path build = folder / "build";
  succeed({"cmake", "-S", revision.tree, "-B", build, "-G", "Ninja", "-DTAGHEAP_TESTS=OFF"},
          revision.commit + " does not configure");
  const std::string targets = tool::read_file(build / "build.ninja");
  for (const std::string subject : {"tagheap", "tagheap-cached"}) {
    if (targets.find("subject-" + subject + ':') == std::string::npos) continue;
    succeed({"cmake", "--build", build, "--target", "subject-" + subject},
            revision.commit + " does not build");
    revision.subjects[subject] = build / "lib/tagheap" / (subject + ".so");
  }
  if (revision.subjects.empty())
    throw std::runtime_error(revision.commit + " has no subject to measure; choose a later revision");
  return revision;
}

void measure_exactly(Revision &revision, const std::vector<Workload> &workloads, const fs::path &folder) {
  revision.exact["code/cortex-m4"] =
      std::stod(succeed({TAGHEAP_CODE_SIZE_SCRIPT, revision.tree}, "cannot measure the code size"));
  for (const auto &[name, library] : revision.subjects) {
    count_instructions(revision, name, workloads, folder);
    const fuzz::Subject subject = fuzz::load_subject(library);
    for (const Workload &workload : workloads) {
      const std::optional<std::uint64_t> region = smallest_region(subject, workload);
      if (!region)
        throw std::runtime_error(
            fmt::format("{}: no region replays {} on {}", revision.commit, workload.name, name));
      revision.exact[fmt::format("fit/{}/{}", name, workload.name)] =
          static_cast<double>(*region) / static_cast<double>(workload.peak_live_bytes());
    }
  }
}

void replay_saved(const std::string &subject, const Words &files) {
  const fuzz::Subject loaded = fuzz::load_subject(subject);
  const Region region(256 * fuzz::kMiB);
  for (const std::string &file : files) {
    const std::string bytes = tool::read_file(file);
    std::vector<Call> calls(bytes.size() / sizeof(Call));
    std::memcpy(calls.data(), bytes.data(), bytes.size());
    const Heap heap(loaded, region, region.size());
    Player player(heap, static_cast<std::uint32_t>(calls.size()));
    if (heap.handle == nullptr || !tagheap_counted_replay(player, calls))
      throw std::runtime_error(file + ": out of memory");
  }
}

}  // namespace tagheap::bench
