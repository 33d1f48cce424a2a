#include "fuzz/frontend/compile.hpp"

#include <fmt/format.h>

#include <optional>

#include "fuzz/frontend/database.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::fuzz {

namespace fs = std::filesystem;

fs::path glue() { return tool::installed("share/tagheap/glue"); }

std::string compile(const Words &command, const fs::path &scratch) {
  const tool::Finished done = tool::run({command, {"TMPDIR=" + scratch.string()}});
  if (tool::could_not_start(done)) {
    throw std::runtime_error(
        fmt::format("{} is not installed. Install it (on Debian: {}), or pass --black-box to build with cc.",
                    command[0], command[0] == kGcc32 ? "g++-i686-linux-gnu" : "clang and libclang-rt-dev"));
  }
  if (done.status == 0) return done.output;
  throw std::runtime_error(
      "the subject does not compile. Mend it, or pass the -I and -D that it needs, or -p:\n" + done.output);
}

// Paths are absolute, so that none is taken for an option and a reproducer builds from any folder. The user's
// folders are searched first, and the user's macros are defined last.
std::vector<Unit> units_of(const Words &files, const Sources &sources) {
  Words folders;
  Words rest;
  for (const std::string &folder : sources.include_folders) folders.push_back("-I" + folder);
  if (sources.claims.alignment == 1 && !sources.black_box) rest.emplace_back("-fno-sanitize=alignment");
  for (const std::string &definition : sources.definitions) rest.push_back("-D" + definition);
  for (const std::string &header : sources.prefix_headers) rest = rest + Words{"-include", header};
  const std::optional<Database> database =
      sources.database.empty() ? std::nullopt : std::optional<Database>(sources.database);
  std::vector<Unit> units;
  for (const std::string &file : files) {
    const Unit listed = sources.listed.contains(file) ? sources.listed.at(file)
                        : database                    ? database->unit_of(file)
                                                      : Unit{file, is_cxx(file)};
    units.push_back({file, listed.is_cxx, folders + listed.flags + rest});
  }
  return units;
}

// Each variable has a section of its own, for globals.ld. An allocator's calloc must not be turned into a
// call of itself, nor a call of a stub into one of another function.
Compiler::Compiler(Words command, const Sources &sources, fs::path folder)
    : command_(std::move(command)), folder_(std::move(folder)) {
  command_ =
      command_ + Words{sources.is_measured ? "-O2" : "-O1",
                       "-g",
                       "-fPIC",
                       "-fdata-sections",
                       "-ffunction-sections",
                       sources.is_measured ? "-fno-semantic-interposition" : "-fno-optimize-sibling-calls",
                       kNoWatch,
                       "-I" + tool::installed("include").string(),
                       "-idirafter",
                       glue()};
  for (const std::string &name : Words{"malloc", "calloc", "realloc", "free"} + sources.stubs) {
    if (is_name(name) && name.find(':') == std::string::npos) command_.push_back("-fno-builtin-" + name);
  }
}

Words Compiler::command_for(const Unit &unit, std::size_t index) const {
  const fs::path file = unit.is_extended() ? folder_ / unit.extension_name(index) : fs::path(unit.file);
  if (unit.is_extended()) tool::write_file(file, unit.extension_text());
  return command_ + (unit.is_cxx ? Words{"-std=gnu++20"} : Words{}) + unit.flags + unit.language() +
         Words{file};
}

std::string Compiler::object_of(const Unit &unit, std::size_t index, std::string &warnings) const {
  std::string object = folder_ / fmt::format("{}.subject.o", index);
  warnings += compile(command_for(unit, index) + Words{"-MD", "-c", "-o", object}, folder_);
  return object;
}

Words Compiler::objects_of(const std::vector<Unit> &units, std::string &warnings) const {
  Words objects;
  for (const Unit &unit : units) objects.push_back(object_of(unit, objects.size(), warnings));
  return objects;
}

tool::Finished Compiler::run(const Unit &unit, const Words &flags) const {
  return tool::run({command_for(unit, 0) + flags, {"TMPDIR=" + folder_.string(), "LC_ALL=C"}});
}

}  // namespace tagheap::fuzz
