// What the user named, as shared objects that a worker can load.
#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "fuzz/frontend/adapter.hpp"
#include "fuzz/frontend/unit.hpp"

namespace tagheap::fuzz {

// How to take source files.
struct Sources {
  Words files;
  Words include_folders;
  Words definitions;
  Words calls;  // ROLE=NAME or ROLE=EXPRESSION
  Claims claims;
  unsigned bits = 0;  // of a pointer; zero for this machine's, unless the source plainly needs 32
  bool black_box = false;
  bool is_measured = false;  // so it is optimised as for release
  Words headers = {};        // that were named beside other files
  Words prefix_headers = {};
  Words stubs = {};
  std::filesystem::path database = {};      // compile_commands.json, or its folder
  std::string command = {};                 // as the user typed it, to complete in advice
  std::map<std::string, Unit> listed = {};  // by absolute file: taken in place of what the database says
};

// gcc builds a program that has C++ in it, and its check for undefined behaviour misses some that clang's
// finds.
enum class Sanitizer { none, address, undefined, undefined_by_clang, thread };

struct Target {
  std::string name;
  std::filesystem::path library;
  bool instrumented = false;  // with coverage and sanitizers; otherwise it is a black box
  bool is_32_bit = false;

  // For a program with the subject in it.
  Words inputs = {};        // for the linker, by absolute paths
  Words plain_inputs = {};  // where a build without sanitizers takes others
  bool is_source = false;
  bool has_cxx = false;

  std::filesystem::path origin = {};  // the first file that the user named
  Roles roles = {};
  Adapter adapter = {};
  std::map<std::filesystem::path, std::string> support = {};  // files that it needs, by their names for -I

  std::vector<Unit> units = {};
  Words throwing_calls = {};         // the symbols of those that may throw std::bad_alloc
  Words unreached_definitions = {};  // for the linker: of what only code that is never reached needs
  std::filesystem::path whole =
      {};  // the subject with that code in it; empty where its lines cannot be counted

  std::filesystem::path worker() const;

  // What builds `program` of `main_file` and the subject. `folder` holds the support files.
  std::vector<Words> commands(Sanitizer sanitizer, const std::string &program,
                              const std::filesystem::path &main_file, const std::filesystem::path &folder,
                              const Words &more = {}) const;
  void write_support(const std::filesystem::path &folder) const;
};

// For a shell, and as one command that needs none where it is one.
std::string script_of(const std::vector<Words> &commands);
Words as_one(const std::vector<Words> &commands);

// Enters the calls that may throw, and what a program in C needs to catch that.
void add_catching(Target &target, const Binary &binary);

bool is_source(const std::string &file);
bool is_library(const std::string &word);  // a subject's name, or a shared object

// Makes the paths absolute.
void add_sources(Sources &sources, const Words &files);

// A command with its paths made relative to the working folder, so that it works on another machine.
Words from_here(Words command);

// Each name and each library is a subject, and so are all the source files together, built in `scratch`.
// Throws, saying what to do, where a word leads nowhere or the sources do not compile.
std::vector<Target> find_targets(const Words &words, Sources sources, const std::filesystem::path &scratch);

}  // namespace tagheap::fuzz
