#include "fuzz/frontend/build.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/wait.h>

#include <algorithm>
#include <iterator>
#include <optional>
#include <sstream>

#include "fuzz/subject/subject.hpp"
#include "tools/common/process.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::fuzz {
namespace {

namespace fs = std::filesystem;

constexpr const char *kSanitize = "-fsanitize=address,undefined";

// The model reads the whole region, so a subject built on tagheap must not close parts of it.
constexpr const char *kNoWatch = "-DTAGHEAP_NO_WATCH";

fs::path glue() { return tool::installed("share/tagheap/glue"); }

// Gives the warnings.
std::string compile(const Words &command, const fs::path &scratch) {
  const tool::Finished done = tool::run({command, {"TMPDIR=" + scratch.string()}});
  if (tool::could_not_start(done)) {
    throw std::runtime_error(
        fmt::format("{} is not installed. Install it (on Debian: {}), or pass --black-box to build with cc.",
                    command[0], command[0] == kGcc32 ? "g++-i686-linux-gnu" : "clang and libclang-rt-dev"));
  }
  if (done.status == 0) return done.output;
  throw std::runtime_error("the subject does not compile. Mend it, or pass the -I and -D that it needs:\n" +
                           done.output);
}

// Paths are absolute, so that none is taken for an option and a reproducer builds from any folder.
Words flags_of(const Sources &sources) {
  Words flags;
  for (const std::string &folder : sources.include_folders) flags.push_back("-I" + folder);
  if (sources.claims.alignment == 1 && !sources.black_box) flags.emplace_back("-fno-sanitize=alignment");
  for (const std::string &definition : sources.definitions) flags.push_back("-D" + definition);
  return flags;
}

Words language_of(const std::string &file) {
  return is_cxx(file) || file.ends_with(".hpp") ? Words{"-x", "c++"}
         : is_header(file)                      ? Words{"-x", "c"}
                                                : Words{};
}

bool has_cxx(const Sources &sources) {
  return std::any_of(sources.files.begin(), sources.files.end(),
                     [](const std::string &file) { return is_cxx(file) || file.ends_with(".hpp"); });
}

// Each variable has a section of its own, for globals.ld. An allocator's calloc must not be turned into a
// call of itself.
Words objects_of(const Sources &sources, const Words &compiler, const fs::path &folder,
                 std::string &warnings) {
  const Words common{sources.is_measured ? "-O2" : "-O1",
                     "-g",
                     "-fPIC",
                     "-fdata-sections",
                     "-ffunction-sections",
                     sources.is_measured ? "-fno-semantic-interposition" : "-fno-optimize-sibling-calls",
                     "-fno-builtin-malloc",
                     "-fno-builtin-calloc",
                     "-fno-builtin-realloc",
                     "-fno-builtin-free",
                     "-MD",
                     kNoWatch,
                     "-I" + tool::installed("include").string(),
                     "-idirafter",
                     glue()};
  Words objects;
  for (const std::string &file : sources.files) {
    const Words language = language_of(file);
    objects.push_back(folder / fmt::format("{}.subject.o", objects.size()));
    warnings += compile(compiler + common + flags_of(sources) + language +
                            (!language.empty() && language[1] == "c++" ? Words{"-std=gnu++20"} : Words{}) +
                            Words{"-c", file, "-o", objects.back()},
                        folder);
  }
  return objects;
}

// Those of tagheap's headers that any object depends on.
void add_headers_used(const Words &objects, Target &target) {
  std::string lists;
  for (const std::string &object : objects)
    lists += tool::read_file(fs::path(object).replace_extension(".d"));
  const fs::path folder = tool::installed("include");
  for (const fs::path &file : fs::recursive_directory_iterator(folder / "tagheap")) {
    const fs::path header = file.lexically_relative(folder);
    if (header.has_extension() && lists.find(header.string()) != std::string::npos)
      target.support[header] = tool::read_file(file);
  }
  for (const char *header : {"mm.h", "memlib.h"}) {
    if (lists.find("tagheap/glue/" + std::string(header)) != std::string::npos)
      target.support[header] = tool::read_file(glue() / header);
  }
}

// One width of pointer. What no entry point reaches is left out, with whatever it would need.
class Build {
 public:
  Build(const Sources &sources, bool is_32_bit, fs::path folder)
      : sources_(sources), folder_(std::move(folder)) {
    fs::create_directories(folder_);
    base_ = {fs::path(sources.files[0]).filename(), {}, !sources.black_box, is_32_bit};
    base_.is_source = true;
    base_.origin = sources.files[0];
    base_.has_cxx = has_cxx(sources);
    if (is_32_bit && !fs::exists(base_.worker())) {
      throw std::runtime_error(
          "--bits 32: this tagheap was built without its 32-bit worker. On x86-64 Debian, install "
          "g++-i686-linux-gnu, libc6-i386 and lib32stdc++6, and build it again.");
    }
    compiler_ = sources.black_box ? Words{is_32_bit ? kGcc32 : "cc"} : Words{TAGHEAP_CLANG};
    if (is_32_bit && !sources.black_box) compiler_.emplace_back(kTarget32);
    const Words steering{kSanitize, "-fsanitize=fuzzer-no-link", "-fno-omit-frame-pointer"};
    objects_ = objects_of(sources, sources.black_box ? compiler_ : compiler_ + steering, folder_, warnings_);
    add_headers_used(objects_, base_);
    whole_.emplace(link("whole", {}));
    base_.roles = recognise(*whole_, parse_roles(sources.calls), sources.command);
    if (!base_.roles.contains("malloc") &&
        (sources.claims.alignment != 0 ||
         sources.claims.promises.size() >
             static_cast<std::size_t>(
                 std::count(sources.claims.promises.begin(), sources.claims.promises.end(), "nesting-lock"))))
      throw std::runtime_error(
          "--promise and --alignment are for source with no adapter; an adapter says those itself");
    needed_ = Binary(link("used", only(entry_points(*whole_, base_.roles)))).undefined;
  }

  bool is_course() const { return base_.roles.contains("init") && base_.roles.at("init") == "mm_init"; }

  bool narrows_pointers() const {
    return warnings_.find("-to-pointer-cast") != std::string::npos ||
           warnings_.find("pointer-to-int-cast") != std::string::npos;
  }

  Target target(bool zero_is_success) const {
    Target made = base_;
    made.adapter = make_adapter(*whole_, made.roles, needed_, sources_.claims, zero_is_success);
    const std::string name = zero_is_success ? "subject" : "subject-2";
    Words more =
        only({"audit_*"}) + (made.adapter.has_globals_reset ? Words{"-T", glue() / "globals.ld"} : Words{});
    add_inputs(made);
    if (!made.adapter.code.empty()) {
      made.write_support(folder_ / name);
      more = more + Words{"-w",
                          "-O1",
                          "-g",
                          "-fPIC",
                          "-fno-builtin",
                          "-fno-optimize-sibling-calls",
                          "-I" + (folder_ / name).string(),
                          folder_ / name / "audit_adapter.c"};
    }
    made.library = link(name, more);
    const std::set<std::string> missing = Binary(made.library).unprovided;
    if (!missing.empty())
      throw std::runtime_error(
          advice_on_undefined({missing.begin(), missing.end()}, made.roles, sources_.command));
    return made;
  }

 private:
  fs::path link(const std::string &name, const Words &more) const {
    fs::path library = folder_ / (name + ".so");
    compile(compiler_ + objects_ + more + runtime() + Words{"-shared", "-o", library}, folder_);
    return library;
  }

  Words runtime() const { return base_.has_cxx ? Words{"-lstdc++", "-lm"} : Words{"-lm"}; }

  // The rest is bound inside the library, so that the subject's calls of its own malloc stay there.
  Words only(const Words &symbols) const {
    const fs::path script = folder_ / "exports";
    tool::write_file(
        script, fmt::format("{{ global: {}; local: *; }};\n", fmt::join(symbols + Words{"subject_*"}, "; ")));
    return {"-Xlinker", "--version-script=" + script.string(), "-Wl,--gc-sections,-z,start-stop-gc"};
  }

  void add_inputs(Target &made) const {
    const auto is_of_heap = [](const auto &file) {
      return *file.first.begin() == "tagheap" && file.first.filename() != "subject.h";
    };
    made.inputs = flags_of(sources_);
    if (std::any_of(made.support.begin(), made.support.end(), is_of_heap)) made.inputs.emplace_back(kNoWatch);
    const auto is_left_out = [&](const std::string &symbol) { return !needed_.contains(symbol); };
    made.drops_unreached_code = std::ranges::any_of(whole_->unprovided, is_left_out);
    if (made.drops_unreached_code)
      made.inputs = made.inputs + Words{"-ffunction-sections", "-Wl,--gc-sections"};
    for (const std::string &file : sources_.files) {
      const Words language = language_of(file);
      made.inputs = made.inputs + language + Words{file} + (language.empty() ? Words{} : Words{"-x", "none"});
    }
    made.plain_inputs = made.inputs = made.inputs + runtime();
    if (made.adapter.code.empty()) return;
    made.support["audit_adapter.c"] = made.adapter.code;
    if (!made.adapter.names.empty()) made.support["audit_names.h"] = made.adapter.names;
    made.support["tagheap/subject.h"] = tool::read_file(tool::installed("include/tagheap/subject.h"));
    for (const char *file : {"port.h", "simulated_system.c"})
      made.support[file] = tool::read_file(glue() / file);
  }

  const Sources &sources_;
  fs::path folder_;
  Target base_;
  Words compiler_;
  std::string warnings_;
  Words objects_;
  std::optional<Binary> whole_;
  std::set<std::string> needed_;
};

Words words_of(const char *variable, const char *otherwise = "") {
  const char *setting = std::getenv(variable);
  std::istringstream in(setting != nullptr ? setting : otherwise);
  return {std::istream_iterator<std::string>(in), {}};
}

Health health_of(const Target &target) {
  const int status =
      tool::run({{target.worker(), target.library}, {"ASAN_OPTIONS=detect_leaks=0:symbolize=0"}}).status;
  const Health said = static_cast<Health>(WIFEXITED(status) ? WEXITSTATUS(status) : 0);
  return said == Health::sound || said == Health::refuses ? said : Health::broken;
}

}  // namespace

Words operator+(Words first, const Words &second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

bool is_cxx(const std::string &file) {
  static const std::set<fs::path> endings{".cc", ".cpp", ".cxx", ".c++", ".C", ".CPP"};
  return endings.contains(fs::path(file).extension());
}

bool is_header(const std::string &file) { return file.ends_with(".h") || file.ends_with(".hpp"); }

Target build_subject(const Sources &sources, const fs::path &scratch) {
  fmt::print(stderr, "compiling {} file{}\n", sources.files.size(), sources.files.size() == 1 ? "" : "s");
  const Build build(sources, sources.bits == 32 && sizeof(void *) != 4, scratch / "build");
  Target target = build.target(true);
  if (target.adapter.has_unclear_result && health_of(target) == Health::refuses) return build.target(false);

  // Much of the malloc lab is written for its 32-bit driver, and keeps pointers in four bytes.
  Target narrow = target;
  narrow.is_32_bit = true;
  if (sources.bits != 0 || !build.is_course() || !fs::exists(narrow.worker()) ||
      health_of(target) == Health::sound)
    return target;
  try {
    narrow = Build(sources, true, scratch / "build-32").target(true);
  } catch (const std::runtime_error & /*written for 64 bits*/) {
    return target;
  }
  if (!build.narrows_pointers() && health_of(narrow) != Health::sound) return target;
  fmt::print(stderr,
             "it fails at once with 64-bit pointers and is written for 32-bit ones, so this is --bits 32\n");
  return narrow;
}

void link_fuzzer(const Sources &sources, const Target &target, const Allowances &allowances,
                 const fs::path &program) {
  const fs::path folder = program.parent_path() / "fuzzer-build";
  fs::create_directories(folder);
  target.write_support(folder);
  const Words engine = words_of("LIB_FUZZING_ENGINE");
  const Words clang =
      Words{TAGHEAP_CLANG, kSanitize, "-fno-sanitize-recover=all", "-fsanitize=fuzzer-no-link"} +
      (target.is_32_bit ? Words{kTarget32} : Words{});
  const Words cc = engine.empty() ? clang : words_of("CC", TAGHEAP_CLANG) + words_of("CFLAGS");
  const Words cxx =
      engine.empty() ? clang + Words{"--driver-mode=g++"} : words_of("CXX", "clang++") + words_of("CXXFLAGS");
  const Words unwatched{"-fno-sanitize=fuzzer-no-link", "-w", "-O1", "-g", "-c"};

  Words flags{kNoHarmless};
  if (allowances.has_undefined) flags.emplace_back("-fno-sanitize=undefined");
  std::string allowed;
  for (const unsigned code : allowances.codes) allowed += fmt::format("{}, ", code);
  if (!target.adapter.names.empty()) flags = flags + Words{"-include", folder / "audit_names.h"};
  std::string warnings;
  Words objects = objects_of(
      sources,
      (target.has_cxx && !engine.empty() ? words_of("CC", TAGHEAP_CLANG) + words_of("CXXFLAGS") : cc) + flags,
      folder, warnings);
  tool::write_file(folder / "glue.c", fmt::format("{}\nconst unsigned char audit_allowances[] = {{{}255}};\n",
                                                  target.adapter.code, allowed));
  objects.push_back(folder / "glue.o");
  compile(cc + flags + unwatched +
              Words{"-fno-sanitize=address,undefined", "-fno-builtin", "-I" + folder.string(),
                    folder / "glue.c", "-o", objects.back()},
          folder);

  objects.push_back(tool::installed("lib/tagheap") /
                    (target.is_32_bit ? "libtagheap-harness-32.a" : "libtagheap-harness.a"));
  if (!engine.empty()) {
    const fs::path root = tool::installed("share/tagheap/harness");
    tool::write_file(folder / "harness.cpp",
                     "#include \"fuzz/targets/harness.cpp\"\n#include \"fuzz/targets/operations.cpp\"\n");
    objects.back() = folder / "harness.o";
    compile(cxx + unwatched +
                Words{"-std=c++20", "-I" + root.string(), "-I" + tool::installed("include").string(),
                      folder / "harness.cpp", "-o", objects.back()},
            folder);
  }
  if (target.adapter.has_globals_reset) objects = objects + Words{"-T", glue() / "globals.ld"};
  if (target.drops_unreached_code) objects.emplace_back("-Wl,--gc-sections,-z,start-stop-gc");
  compile(
      cxx + objects + (engine.empty() ? Words{"-fsanitize=fuzzer"} : engine) + Words{"-ldl", "-o", program},
      folder);
}

}  // namespace tagheap::fuzz
