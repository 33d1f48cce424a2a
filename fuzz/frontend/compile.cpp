#include "fuzz/frontend/compile.hpp"

#include <fmt/format.h>

#include "tools/common/process.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::fuzz {

namespace fs = std::filesystem;

Words operator+(Words first, const Words &second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

bool is_cxx(const std::string &file) {
  static const std::set<fs::path> endings{".cc", ".cpp", ".cxx", ".c++", ".C", ".CPP"};
  return endings.contains(fs::path(file).extension());
}

bool is_header(const std::string &file) { return file.ends_with(".h") || file.ends_with(".hpp"); }

fs::path glue() { return tool::installed("share/tagheap/glue"); }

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

}  // namespace tagheap::fuzz
