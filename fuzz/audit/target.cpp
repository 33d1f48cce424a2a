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

void compile(const Words &command, const fs::path &scratch) {
  const tool::Finished done = tool::run({command, {"TMPDIR=" + scratch.string()}});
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
  Words flags{"-DTAGHEAP_NO_WATCH"};
  for (const std::string &folder : sources.include_folders)
    flags.push_back("-I" + fs::absolute(folder).string());
  for (const std::string &definition : sources.definitions) flags.push_back("-D" + definition);
  return flags;
}

Words objects_of(const Sources &sources, const Words &compiler, const fs::path &folder) {
  Words objects;
  for (const std::string &file : sources.files) {
    objects.push_back(folder / fmt::format("{}.o", objects.size()));
    compile(compiler + Words{"-I" + tool::installed("include").string()} + flags_of(sources) +
                (is_cxx(file) ? Words{"-x", "c++", "-std=gnu++20"} : Words{}) +
                Words{"-O1", "-g", "-fPIC", "-MD", "-c", file, "-o", objects.back()},
            folder);
  }
  return objects;
}

// By the lists of what each object depends on.
tool::Paths headers_used(const Words &objects) {
  std::string lists;
  for (const std::string &object : objects)
    lists += tool::read_file(fs::path(object).replace_extension(".d"));
  const fs::path folder = tool::installed("include");
  tool::Paths headers;
  for (const fs::path &file : fs::recursive_directory_iterator(folder / "tagheap")) {
    const fs::path header = file.lexically_relative(folder);
    if (header.has_extension() && lists.find(header.string()) != std::string::npos) headers.push_back(header);
  }
  return headers;
}

// For a reproducer: by the name that another machine is likelier to have.
std::string any_clang() { return tool::find_program("clang").empty() ? TAGHEAP_CLANG : "clang"; }

Target from_sources(const Sources &sources, const fs::path &scratch) {
  const bool has_cxx = std::any_of(sources.files.begin(), sources.files.end(), is_cxx);
  const Words compiler = sources.black_box ? Words{"cc"} : Words{TAGHEAP_CLANG, kSanitize};
  const Words steering =
      sources.black_box ? Words{} : Words{"-fsanitize=fuzzer-no-link", "-fno-omit-frame-pointer"};
  const Words runtime = has_cxx ? Words{"-lstdc++", "-lm"} : Words{"-lm"};
  const fs::path library = scratch / "subject.so";
  fmt::print(stderr, "compiling {} file{}\n", sources.files.size(), sources.files.size() == 1 ? "" : "s");
  // Symbolic binding keeps a subject's calls of its own malloc inside it.
  const Words objects = objects_of(sources, compiler + steering, scratch);
  compile(compiler + objects + runtime + Words{"-shared", "-Wl,-Bsymbolic", "-o", library}, scratch);

  const tool::Paths headers = headers_used(objects);
  Words inputs = flags_of(sources);
  if (headers.size() <= 1) inputs.erase(inputs.begin());  // it is not built on tagheap
  for (const std::string &file : sources.files)
    inputs = inputs + (is_cxx(file) ? Words{"-x", "c++", file, "-x", "none"} : Words{file});
  // Only gcc lets a standard of C++ be named in a command that compiles C too.
  const Words mixed{"gcc", "-std=gnu++20", "-w"};
  const Recipe plain{(has_cxx ? mixed : Words{"cc"}) + Words{"-g", "-O1"}, inputs + runtime};
  const Recipe sanitized{(has_cxx ? mixed : Words{any_clang()}) + Words{kSanitize, kHalt, "-g", "-O1"},
                         plain.inputs};
  return {fs::path(sources.files[0]).filename(), library, !sources.black_box,
          sources.black_box ? plain : sanitized, plain,   headers};
}

Words linking(const fs::path &library) {
  if (!library.is_absolute()) return {"-l:" + library.string()};
  return {library, "-Xlinker", "-rpath", "-Xlinker", library.parent_path()};
}

Target from_library(const std::string &name, bool black_box) {
  const fs::path plain = tool::find_library(name);
  const fs::path instrumented = plain.parent_path() / "instrumented" / plain.filename();
  const bool built_in = plain.parent_path() == tool::installed("lib/tagheap") && name == plain.stem();
  const fs::path library = built_in && !black_box && fs::exists(instrumented) ? instrumented : plain;
  const bool has_counters =
      library.is_absolute() &&
      tool::read_file(library).find("__sanitizer_cov_8bit_counters_init") != std::string::npos;
  const Recipe as_audited{
      has_counters ? Words{any_clang(), kSanitize, "-fsanitize=fuzzer-no-link"} : Words{"cc"},
      linking(library)};
  return {name, library, has_counters, as_audited,
          library == plain ? as_audited : Recipe{{"cc"}, linking(plain)}};
}

void add_source(Sources &sources, const std::string &file) {
  tool::read_file(file);  // for its message, where the file cannot be read
  if (!is_header(file)) sources.files.push_back(fs::absolute(file));
  if (is_header(file)) sources.include_folders.push_back(fs::absolute(file).parent_path());
}

}  // namespace

Words from_here(Words command) {
  const fs::path here = fs::current_path();
  for (std::string &word : command) {
    const std::size_t option = word.starts_with("-I/") ? 2 : 0;
    const fs::path path = fs::path(word.substr(option)).lexically_normal();
    if (!path.is_absolute()) continue;
    const std::string relative =
        fs::weakly_canonical(path.parent_path()).append(path.filename().string()).lexically_relative(here);
    const bool shares_only_root =
        here.has_relative_path() && path.has_relative_path() && *++here.begin() != *++path.begin();
    if (shares_only_root) continue;
    const bool needs_dot =
        relative.starts_with('-') ||
        (option == 0 && relative.find(".so") != std::string::npos && !fs::path(relative).has_parent_path());
    word.replace(option, std::string::npos, (needs_dot ? "./" : "") + relative);
  }
  return command;
}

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
  if (is_source(program)) {
    throw std::runtime_error(
        fmt::format("--build-fuzzer would write a program over the source file {}. Name the program "
                    "first: --build-fuzzer my-fuzzer {} {}",
                    program.string(), program.string(), words.empty() ? "" : words[0]));
  }
  tool::check_output(program, {words.begin(), words.end()});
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
                    scratch.path() / "fuzzer"},
          scratch.path());
  tool::write_file(program, tool::read_file(scratch.path() / "fuzzer"));
  if (fs::is_regular_file(program))
    fs::permissions(program, fs::status(scratch.path() / "fuzzer").permissions());
}

}  // namespace tagheap::audit
