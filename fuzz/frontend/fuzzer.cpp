#include "fuzz/frontend/fuzzer.hpp"

#include <fmt/format.h>

#include <iterator>
#include <sstream>

#include "fuzz/frontend/build.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::fuzz {
namespace {

namespace fs = std::filesystem;

Words words_of(const char *variable, const char *otherwise = "") {
  const char *setting = std::getenv(variable);
  std::istringstream in(setting != nullptr ? setting : otherwise);
  return {std::istream_iterator<std::string>(in), {}};
}

// Where $LIB_FUZZING_ENGINE is set, with the compilers and flags that such a service sets too.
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
  Words objects =
      Compiler(
          (target.has_cxx && !engine.empty() ? words_of("CC", TAGHEAP_CLANG) + words_of("CXXFLAGS") : cc) +
              flags,
          sources, folder)
          .objects_of(target.units, warnings);
  tool::write_file(folder / "glue.c",
                   fmt::format("{}\nconst unsigned char audit_allowances[] = {{{}255}};\nconst unsigned long "
                               "long audit_demands[] = {{{}u, {}u, {:d}}};\n"
                               "const char *__asan_default_options(void) {{ return \"{}{}\"; }}\n",
                               target.adapter.code, allowed, allowances.demands.forbidden_traits,
                               allowances.demands.max_request, allowances.demands.is_strict, kAsanOptions,
                               target.roles.contains("malloc") ? ":detect_leaks=0" : ""));
  objects.push_back(folder / "glue.o");
  compile(cc + flags + unwatched +
              Words{"-fno-sanitize=address,undefined", "-fno-builtin", "-I" + folder.string(),
                    folder / "glue.c", "-o", objects.back()},
          folder);

  if (!target.throwing_calls.empty()) {
    objects.push_back(folder / "throwing_new.o");
    compile(cxx + unwatched + Words{"-std=c++17", glue() / "throwing_new.cpp", "-o", objects.back()}, folder);
  }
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
  objects = objects + target.unreached_definitions;
  compile(cxx + objects + (engine.empty() ? Words{"-fsanitize=fuzzer", kFixedAddress} : engine) +
              Words{"-ldl", "-o", program},
          folder);
}

}  // namespace

void build_fuzzer(const Words &words, Sources sources, const Allowances &allowances,
                  const fs::path &program) {
  if (is_source(program)) {
    throw std::runtime_error(
        fmt::format("--build-fuzzer would write a program over the source file {}. Name the program "
                    "first: --build-fuzzer my-fuzzer {} {}",
                    program.string(), program.string(), words.empty() ? "" : words[0]));
  }
  tool::check_output(program, {words.begin(), words.end()});
  if (fs::is_regular_file(program) && fs::file_size(program) != 0 &&
      (!tool::read_file(program).starts_with("\177ELF") ||
       tool::read_file(program).find("inside-region") == std::string::npos))
    throw std::runtime_error("--build-fuzzer would write over " + program.string() +
                             ", which is no program that it made; name another");
  for (const std::string &word : words) {
    if (!is_source(word)) throw std::runtime_error(word + ": a fuzzer is built from C and C++ source files");
  }
  if (words.empty())
    throw std::runtime_error("--build-fuzzer: name the allocator's source files after the program");
  add_sources(sources, words);
  const tool::ScratchFolder scratch;
  link_fuzzer(sources, build_subject(sources, scratch.path()), allowances, scratch.path() / "fuzzer");
  tool::write_file(program, tool::read_file(scratch.path() / "fuzzer"));
  if (fs::is_regular_file(program))
    fs::permissions(program, fs::status(scratch.path() / "fuzzer").permissions());
}

}  // namespace tagheap::fuzz
