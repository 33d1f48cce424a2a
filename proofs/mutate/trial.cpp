#include "proofs/mutate/trial.hpp"

#include <nlohmann/json.hpp>

#include "fuzz/support/process.hpp"
#include "fuzz/support/tool.hpp"
#include "mutation_build.hpp"

namespace tagheap::proof {
namespace {

namespace fs = std::filesystem;
using Words = std::vector<std::string>;

class Workshop {
 public:
  explicit Workshop(const Mutant &mutant) : suspect_(mutant.file.stem()) {
    fs::copy(fs::path(kSourceFolder) / "alloc", folder() / "alloc", fs::copy_options::recursive);
    tool::write_file(folder() / mutant.file, mutant.source);
  }

  bool build_subject(const std::string &name, const Words &flags) const {
    Words rest = flags;
    rest.insert(rest.end(), {"-Os", "-shared", "-fPIC", "-o", name});
    return compile(with_face({"alloc/layers/names.cpp", "fuzz/subjects/builtin/tagheap_subject.cpp"}), rest);
  }

  // A prover that does not compile has caught nothing.
  std::string prove() const {
    Words rest{"-fprofile-instr-generate=/dev/null", "-fcoverage-mapping", "-o", "prove"};
    rest.insert(rest.end(), std::begin(kProverLibraries), std::end(kProverLibraries));
    if (!compile(with_face({std::begin(kTheoremSources), std::end(kTheoremSources)}), rest)) return "";
    const nlohmann::json report =
        answer({"./prove", "--jobs", "1", "--suspect", suspect_, "--source", ".", "--subject", "./plain.so"});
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

  Words with_face(Words sources) const {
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
  const Workshop workshop(mutant);
  if (!workshop.build_subject("plain.so", {})) return std::nullopt;
  if (seconds == 0) return Catches{workshop.prove(), "", ""};
  workshop.build_subject("fuzzed.so",
                         {"-DTAGHEAP_NO_WATCH", "-DTAGHEAP_CHECK_ACCESSES",
                          "-fsanitize=address,undefined,fuzzer-no-link", "-fno-sanitize-recover=all"});
  return Catches{workshop.prove(), workshop.audit("fuzz,damage", seconds), workshop.audit("models", seconds)};
}

}  // namespace tagheap::proof
