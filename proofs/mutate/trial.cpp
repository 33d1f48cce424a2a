#include "proofs/mutate/trial.hpp"

#include <cmath>
#include <nlohmann/json.hpp>

#include "mutation_build.hpp"
#include "tools/common/process.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::proof {
namespace {

namespace fs = std::filesystem;
using Words = std::vector<std::string>;

class MutantBuild {
 public:
  explicit MutantBuild(const Mutant &mutant)
      : suspect_((mutant.file.parent_path().filename() == "guarded" ? "guarded/" : "") +
                 mutant.file.stem().string()) {
    fs::copy(fs::path(kSourceFolder) / "alloc", folder() / "alloc", fs::copy_options::recursive);
    tool::write_file(folder() / mutant.file, mutant.source);
  }

  // `kind` is plain, compact or guarded.
  bool build_subject(const std::string &kind, const std::string &name, Words flags = {}) const {
    flags.insert(flags.end(), {"-Os", "-shared", "-fPIC", "-o", name});
    if (kind == "compact") flags.emplace_back("-DSUBJECT_COMPACT");
    const std::string adapter = kind == "guarded" ? "guarded_subject.cpp" : "tagheap_subject.cpp";
    return compile(with_c_api({"alloc/layers/names.cpp", "fuzz/subject/builtin/" + adapter}), flags);
  }

  // The guarded heap's own libFuzzer target, from its corpus.
  std::string fuzz_guards(double seconds, Words flags) const {
    flags.insert(flags.end(), {"-Os", "-fsanitize=fuzzer", "-o", "guarded"});
    compile({"alloc/heap/guarded.cpp", "fuzz/targets/guarded.cpp"}, flags);
    fs::copy(fs::path(kSourceFolder) / "fuzz/corpus/v1/guarded", folder() / "corpus");
    const Words command{"./guarded", "-seed=1", "-timeout=10",
                        "-max_total_time=" + std::to_string(std::lround(std::ceil(seconds))), "corpus"};
    return tool::run({command, {}, -1, folder()}).status == 0 ? "" : "guarded";
  }

  // A prover that does not compile has caught nothing.
  std::string prove() const {
    Words rest{"-fprofile-instr-generate=/dev/null", "-fcoverage-mapping", "-o", "prove"};
    rest.insert(rest.end(), std::begin(kProverLibraries), std::end(kProverLibraries));
    if (!compile(with_c_api({std::begin(kTheoremSources), std::end(kTheoremSources)}), rest)) return "";
    const nlohmann::json report = answer({"./prove", "--jobs", "1", "--suspect", suspect_, "--source", ".",
                                          "--subject", "./plain.so", "--compact-subject", "./compact.so"});
    return report["verdict"] == "pass" ? "" : report["theorems"].back()["name"];
  }

  std::string audit(const std::string &stage, double seconds) const {
    const nlohmann::json report =
        answer({tool::installed("bin/tagheap-audit"), "./fuzzed.so", "--stages", stage, "--first",
                "--no-shrink", "--seed", "1", "--seconds", std::to_string(seconds)});
    // The one error that a subject which builds can cause is to refuse every region.
    if (report.contains("error")) return "(no region)";
    return report["findings"].empty() ? "" : report["findings"][0]["rule"];
  }

 private:
  const fs::path &folder() const { return scratch_.path(); }

  Words with_c_api(Words sources) const {
    for (const fs::path &file : tool::files_in(folder() / "alloc/heap"))
      sources.push_back(fs::relative(file, folder()));
    return sources;
  }

  // The folder's own copy of alloc/ comes first in the search for headers.
  bool compile(const Words &sources, const Words &rest) const {
    std::string unit;
    for (const std::string &source : sources) unit += "#include \"" + source + "\"\n";
    tool::write_file(folder() / "unit.cpp", unit);
    Words command{kCompiler, "-std=c++20", "-w", "-I.", "-Ialloc/include", "-I", kSourceFolder, "unit.cpp"};
    command.insert(command.end(), rest.begin(), rest.end());
    const tool::Finished done = tool::run({command, {}, -1, folder()});
    if (done.status != 0 && done.output.find(": error: ") == std::string::npos)
      throw std::runtime_error(done.output);
    return done.status == 0;
  }

  nlohmann::json answer(const Words &command) const {
    Words shell{"sh", "-c", R"(exec "$@" --json >answer.json)", "sh"};
    shell.insert(shell.end(), command.begin(), command.end());
    tool::run({shell, {}, -1, folder()});
    return nlohmann::json::parse(tool::read_file(folder() / "answer.json"));
  }

  tool::ScratchFolder scratch_;
  std::string suspect_;
};

}  // namespace

std::optional<Catches> try_mutant(const Mutant &mutant, double seconds) {
  const MutantBuild build(mutant);
  if (!build.build_subject("plain", "plain.so") || !build.build_subject("compact", "compact.so"))
    return std::nullopt;
  Catches catches{build.prove(), "", ""};
  if (seconds == 0) return catches;
  const Words sanitized{"-DTAGHEAP_NO_WATCH", "-DTAGHEAP_CHECK_ACCESSES",
                        "-fsanitize=address,undefined,fuzzer-no-link", "-fno-sanitize-recover=all"};
  const bool is_guarded = mutant.file.string().find("guarded") != std::string::npos;
  for (const std::string &kind : is_guarded ? Words{"guarded"} : Words{"plain", "compact"}) {
    if (!catches.fuzzer.empty() && !catches.models.empty()) break;
    build.build_subject(kind, "fuzzed.so", sanitized);
    if (catches.fuzzer.empty())
      catches.fuzzer =
          is_guarded ? build.fuzz_guards(seconds, sanitized) : build.audit("fuzz,damage", seconds);
    if (catches.models.empty()) catches.models = build.audit("models", seconds);
  }
  return catches;
}

}  // namespace tagheap::proof
