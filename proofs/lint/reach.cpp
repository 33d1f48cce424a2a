// Whether the proofs reach every function and branch of the core. The prover runs only feasible paths, so the
// compiler's own branch counters tell.
#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <tuple>

#include "proofs/lint/clang.hpp"
#include "proofs/lint/lint.hpp"

extern "C" {
__attribute__((weak)) void __llvm_profile_set_filename(const char *name);
__attribute__((weak)) int __llvm_profile_write_file();
}

namespace tagheap::proof {

namespace fs = std::filesystem;

bool counts_branches() { return __llvm_profile_write_file != nullptr; }

void save_branch_counts(const fs::path &file) {
  if (!counts_branches()) return;
  __llvm_profile_set_filename(file.c_str());
  __llvm_profile_write_file();
}

// The shipped code is linked in and never run, so its functions and branches are listed even where no proof
// compiles them.
Verdict every_branch_is_reached(const fs::path &scratch) {
  const std::string merged = scratch / "all.profdata";
  std::vector<std::string> merge{"llvm-profdata", "merge", "-o", merged};
  for (const fs::path &file : tool::files_in(scratch)) {
    if (file.extension() == ".profraw") merge.push_back(file);
  }
  output_of(merge);
  const nlohmann::json counts =
      nlohmann::json::parse(output_of({"llvm-cov", "export", fs::read_symlink("/proc/self/exe"),
                                       "-instr-profile", merged, "-skip-expansions", "-skip-functions"}));

  Verdict verdict;
  using Way = std::tuple<std::string, unsigned, unsigned, bool>;  // file, line, column, outcome
  std::map<Way, std::uint64_t> taken;
  for (const nlohmann::json &file : counts["data"][0]["files"]) {
    const fs::path name = file["filename"].get<std::string>();
    if (!is_proved(name)) continue;
    const std::string place = name.parent_path().filename() / name.filename();
    for (const nlohmann::json &segment : file["segments"]) {
      const bool opens_code = segment[3] && segment[4] && !segment[5];
      if (opens_code && segment[2] == 0)
        verdict.failure +=
            fmt::format("{}:{}:{} is never run\n", place, unsigned{segment[0]}, unsigned{segment[1]});
    }
    for (const nlohmann::json &branch : file["branches"]) {
      taken[{place, branch[0], branch[1], true}] += branch[4].get<std::uint64_t>();
      taken[{place, branch[0], branch[1], false}] += branch[5].get<std::uint64_t>();
    }
  }
  verdict.figures["branches"] = taken.size();
  if (taken.empty()) verdict.failure = "llvm-cov shows no branch of the core";
  for (const auto &[way, count] : taken) {
    const auto &[file, line, column, outcome] = way;
    if (count == 0) verdict.failure += fmt::format("{}:{}:{} is never {}\n", file, line, column, outcome);
  }
  return verdict;
}

}  // namespace tagheap::proof
