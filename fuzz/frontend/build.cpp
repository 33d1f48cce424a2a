#include "fuzz/frontend/build.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/wait.h>

#include <algorithm>

#include <optional>

#include "fuzz/frontend/advice.hpp"
#include "fuzz/frontend/expressions.hpp"
#include "fuzz/subject/subject.hpp"
#include "tools/common/process.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::fuzz {
namespace {

namespace fs = std::filesystem;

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
  for (const char *header : {"mm.h", "memlib.h", "audit_expression.h"}) {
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

    if (is_32_bit && !fs::exists(base_.worker())) {
      throw std::runtime_error(
          "--bits 32: this tagheap was built without its 32-bit worker. On x86-64 Debian, install "
          "g++-i686-linux-gnu, libc6-i386 and lib32stdc++6, and build it again.");
    }
    compiler_ = sources.black_box ? Words{is_32_bit ? kGcc32 : "cc"} : Words{TAGHEAP_CLANG};
    if (is_32_bit && !sources.black_box) compiler_.emplace_back(kTarget32);
    const Words steering =
        Words{kSanitize, "-fsanitize=fuzzer-no-link", "-fno-omit-frame-pointer"} + Words{TAGHEAP_COUNT_LINES};
    const Compiler compiler(sources.black_box ? compiler_ : compiler_ + steering, sources, folder_);
    const Roles named = parse_roles(sources.calls);
    make_units(named, compiler);
    objects_ = compiler.objects_of(base_.units, warnings_);
    link_whole();
    base_.roles = recognise(*whole_, named, sources.claims, sources.command);
    const std::set<std::size_t> changed = add_expressions(base_.units, units_of(sources.headers, sources),
                                                          base_.roles, sources.claims, *whole_, compiler);
    if (base_.roles.contains("malloc")) require_shape(*whole_, base_.roles, sources.claims);
    objects_.resize(base_.units.size());
    for (const std::size_t index : changed)
      objects_[index] = compiler.object_of(base_.units[index], index, warnings_);
    if (!changed.empty()) link_whole();
    resolve_supplied(*whole_, base_.roles);
    add_headers_used(objects_, base_);
    if (!base_.roles.contains("malloc") &&
        (sources.claims.alignment != 0 ||
         sources.claims.promises.size() >
             static_cast<std::size_t>(
                 std::count(sources.claims.promises.begin(), sources.claims.promises.end(), "nesting-lock"))))
      throw std::runtime_error(
          "--promise and --alignment are for source with no adapter; an adapter says those itself");
    needed_ = Binary(link("used", only(entry_points(*whole_, base_.roles) + Words{"audit_*"}))).undefined;
    stubs_ = stubs_for(sources.stubs, *whole_, needed_,
                       [&](const std::string &symbol) { return is_variable(symbol); });
  }

  bool is_course() const { return base_.roles.contains("init") && base_.roles.at("init") == "mm_init"; }

  bool narrows_pointers() const {
    return warnings_.find("-to-pointer-cast") != std::string::npos ||
           warnings_.find("pointer-to-int-cast") != std::string::npos;
  }

  Target target(bool zero_is_success) const {
    Target made = base_;
    made.adapter = make_adapter(*whole_, made.roles, needed_, sources_.claims, zero_is_success, stubs_);
    const std::string name = zero_is_success ? "subject" : "subject-2";
    Words more =
        only({"audit_*"}) + (made.adapter.has_globals_reset ? Words{"-T", glue() / "globals.ld"} : Words{});
    // The debug data of code that is left out starts at zero, and must not be taken for that of other code.
    if (!sources_.is_measured) more.emplace_back("-Wl,-z,separate-code,-z,max-page-size=0x100000");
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
    const Binary linked(made.library);
    if (!linked.unprovided.empty())
      throw std::runtime_error(advice_on_undefined(linked.unprovided, made.roles, sources_.command));
    add_catching(made, linked);
    return made;
  }

 private:
  // Headers that an expression needs together are one unit. One that is no C may be C++, whatever its ending.
  void make_units(const Roles &named, const Compiler &compiler) {
    std::vector<Unit> &units = base_.units = units_of(sources_.files, sources_);
    const bool has_expression =
        !sources_.claims.handle.empty() ||
        std::ranges::any_of(named, [](const Roles::value_type &role) { return !is_name(role.second); });
    if (has_expression && is_header(units[0].file)) {
      units[0].headers.assign(sources_.files.begin() + 1, sources_.files.end());
      units[0].is_cxx = std::ranges::any_of(units, &Unit::is_cxx);
      units.resize(1);
    }
    const bool speaks_cxx = std::ranges::any_of(named, [](const Roles::value_type &role) {
      return !is_name(role.second) &&
             (role.second.starts_with("new ") || role.second.find("::") != std::string::npos);
    });
    for (Unit &unit : units) {
      const auto compiles = [&] { return compiler.run(unit, {"-fsyntax-only", "-w"}).status == 0; };
      if (unit.is_cxx || !is_header(unit.file) || (!speaks_cxx && compiles())) continue;
      std::erase_if(unit.flags, [](const std::string &flag) { return flag.starts_with("-std="); });
      unit.is_cxx = true;
      unit.is_cxx = compiles() || tool::read_file(unit.file).find("template") != std::string::npos;
    }
  }

  void link_whole() {
    base_.has_cxx = std::ranges::any_of(base_.units, &Unit::is_cxx);
    whole_.reset();
    const fs::path whole = link("whole", {});
    whole_.emplace(whole);
    if (!sources_.black_box) base_.whole = whole;
  }

  // An object does not say what an undefined symbol is, and clang's debug data leaves out what is never
  // called. gcc's has every function.
  bool is_variable(const std::string &symbol) {
    const Compiler clang(Words{TAGHEAP_CLANG} + (base_.is_32_bit ? Words{kTarget32} : Words{}), sources_,
                         folder_);
    const fs::path file = folder_ / "declarations.ll";
    for (const Unit &unit : declarations_.empty() ? base_.units : std::vector<Unit>{}) {
      if (clang.run(unit, {"-w", "-g0", "-O0", "-S", "-emit-llvm", "-o", file}).status == 0)
        declarations_ += tool::read_file(file);
    }
    return declarations_.find(" @" + symbol + '(') == std::string::npos;
  }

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
    for (Unit &unit : made.units) {
      if (std::any_of(made.support.begin(), made.support.end(), is_of_heap))
        unit.flags.emplace_back(kNoWatch);
    }
    for (const std::string &symbol : whole_->unprovided) {
      if (!needed_.contains(symbol) && !made.adapter.supplied.contains(symbol))
        made.unreached_definitions.push_back("-Wl,--defsym=" + symbol + "=subject_create");
    }
    // Another compiler may keep a reference that clang did not.
    if (!made.unreached_definitions.empty())
      made.inputs = Words{"-Wl,--gc-sections"} + made.unreached_definitions;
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
  std::vector<Stub> stubs_;
  std::string declarations_;  // the units in clang's own language, once that is needed
};

Health health_of(const Target &target) {
  // A sanitizer's runtime may die at its start, by chance.
  for (unsigned tries = 0; tries < 8; ++tries) {
    const int status =
        tool::run({{target.worker(), target.library}, {"ASAN_OPTIONS=detect_leaks=0:symbolize=0"}}).status;
    const Health said = static_cast<Health>(WIFEXITED(status) ? WEXITSTATUS(status) : 0);
    if (said == Health::sound || said == Health::refuses || said == Health::broken) return said;
  }
  return Health::broken;
}

}  // namespace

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

}  // namespace tagheap::fuzz
