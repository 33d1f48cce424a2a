#include "fuzz/audit/target.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "fuzz/support/libraries.hpp"
#include "fuzz/support/process.hpp"
#include "fuzz/support/tool.hpp"

namespace tagheap::audit {
namespace {

namespace fs = std::filesystem;

constexpr const char *kSanitize = "-fsanitize=address,undefined";
constexpr const char *kHalt = "-fno-sanitize-recover=all";

Words operator+(Words first, const Words &second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

bool is_cxx(const std::string &file) {
  static const std::set<fs::path> endings{".cc", ".cpp", ".cxx", ".c++", ".C", ".CPP"};
  return endings.contains(fs::path(file).extension());
}

bool is_header(const std::string &file) { return file.ends_with(".h") || file.ends_with(".hpp"); }
bool is_source(const std::string &file) { return file.ends_with(".c") || is_cxx(file) || is_header(file); }

void compile(const Words &command) {
  const tool::Finished done = tool::run({command});
  if (tool::could_not_start(done)) {
    throw std::runtime_error(
        fmt::format("{} is not installed. Install it (on Debian: clang and libclang-rt-dev), or "
                    "pass --black-box to build with cc.",
                    command[0]));
  }
  if (done.status == 0) return;
  throw std::runtime_error("the subject does not compile. Mend it, or pass the -I and -D that it needs:\n" +
                           done.output);
}

// Paths are made absolute, so that none is taken for an option and a reproducer builds from any folder.
Words flags_of(const Sources &sources) {
  // The model reads the whole region, so a subject built on tagheap must not close parts of it.
  Words flags{"-I" + tool::installed("include").string(), "-DTAGHEAP_NO_WATCH"};
  for (const std::string &folder : sources.include_folders)
    flags.push_back("-I" + fs::absolute(folder).string());
  for (const std::string &definition : sources.definitions) flags.push_back("-D" + definition);
  return flags;
}

Words objects_of(const Sources &sources, const Words &compiler, const fs::path &folder) {
  Words objects;
  for (const std::string &file : sources.files) {
    objects.push_back(folder / fmt::format("{}.o", objects.size()));
    compile(compiler + flags_of(sources) + (is_cxx(file) ? Words{"-x", "c++", "-std=gnu++20"} : Words{}) +
            Words{"-O1", "-g", "-fPIC", "-c", file, "-o", objects.back()});
  }
  return objects;
}

Target from_sources(const Sources &sources, const fs::path &scratch) {
  const bool has_cxx = std::any_of(sources.files.begin(), sources.files.end(), is_cxx);
  const Words compiler = sources.black_box ? Words{"cc"} : Words{TAGHEAP_CLANG, kSanitize};
  const Words steering =
      sources.black_box ? Words{} : Words{"-fsanitize=fuzzer-no-link", "-fno-omit-frame-pointer"};
  const Words runtime = has_cxx ? Words{"-lstdc++", "-lm"} : Words{"-lm"};
  const fs::path library = scratch / "subject.so";
  fmt::print(stderr, "compiling {} file{}\n", sources.files.size(), sources.files.size() == 1 ? "" : "s");
  // Symbolic binding keeps a subject's calls of its own malloc inside it.
  compile(compiler + objects_of(sources, compiler + steering, scratch) + runtime +
          Words{"-shared", "-Wl,-Bsymbolic", "-o", library});

  Target target{fs::path(sources.files[0]).filename(), library, !sources.black_box,
                compiler + Words{"-g", "-O1"}, flags_of(sources)};
  if (!sources.black_box) target.compiler.emplace_back(kHalt);
  for (const std::string &file : sources.files) {
    target.inputs = target.inputs + (is_cxx(file) ? Words{"-x", "c++", file, "-x", "none"} : Words{file});
  }
  target.inputs = target.inputs + runtime;
  return target;
}

Target from_library(const std::string &name, bool black_box) {
  const fs::path plain = tool::find_library(name);
  const fs::path instrumented = plain.parent_path() / "instrumented" / plain.filename();
  const bool built_in = plain.parent_path() == tool::installed("lib/tagheap") && name == plain.stem();
  const fs::path library = built_in && !black_box && fs::exists(instrumented) ? instrumented : plain;
  const bool has_counters =
      library.is_absolute() &&
      tool::read_file(library).find("__sanitizer_cov_8bit_counters_init") != std::string::npos;
  const Words inputs = library.is_absolute() ? Words{library, "-Wl,-rpath," + library.parent_path().string()}
                                             : Words{"-l:" + library.string()};
  return {name, library, has_counters,
          has_counters ? Words{TAGHEAP_CLANG, kSanitize, "-fsanitize=fuzzer-no-link"} : Words{"cc"}, inputs};
}

void add_source(Sources &sources, const std::string &file) {
  tool::read_file(file);  // for its message, where the file cannot be read
  if (!is_header(file)) sources.files.push_back(fs::absolute(file));
  if (is_header(file)) sources.include_folders.push_back(fs::absolute(file).parent_path());
}

}  // namespace

std::vector<Target> find_targets(const Words &words, Sources sources, const fs::path &scratch) {
  std::vector<Target> targets;
  for (const std::string &word : words) {
    if (is_source(word)) add_source(sources, word);
    if (!is_source(word)) targets.push_back(from_library(word, sources.black_box));
  }
  if (!sources.files.empty()) targets.push_back(from_sources(sources, scratch));
  if (targets.empty()) {
    throw std::runtime_error(
        "a header alone is no subject. Add an adapter: `tagheap-audit --template adapter.c` writes one.");
  }
  return targets;
}

void build_fuzzer(const Words &words, Sources sources, const fs::path &program) {
  for (const std::string &word : words) {
    if (!is_source(word)) throw std::runtime_error(word + ": a fuzzer is built from C and C++ source files");
    add_source(sources, word);
  }
  const tool::ScratchFolder scratch;
  const Words objects =
      objects_of(sources, {TAGHEAP_CLANG, kSanitize, kHalt, "-fsanitize=fuzzer-no-link"}, scratch.path());
  const fs::path archives = tool::installed("lib/tagheap");
  compile(Words{TAGHEAP_CLANG, "--driver-mode=g++", kSanitize, "-fsanitize=fuzzer"} + objects +
          Words{archives / "libtagheap-target.a", archives / "libtagheap-harness-asan.a", "-o",
                fs::absolute(program)});
}

}  // namespace tagheap::audit
