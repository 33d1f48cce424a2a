// What the user named, as shared objects that a worker can load.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace tagheap::audit {

using Words = std::vector<std::string>;

struct Target {
  std::string name;
  std::filesystem::path library;
  bool instrumented = false;  // with coverage and sanitizers; otherwise it is a black box
  Words compiler;             // these two, around a reproducer's file, build it
  Words inputs;
};

struct Sources {
  Words files;
  Words include_folders;
  Words definitions;
  bool black_box = false;
};

// Each name and each library is a subject, and so are all the source files together, built in `scratch`.
// Throws, saying what to do, where a word leads nowhere or the sources do not compile.
std::vector<Target> find_targets(const Words &words, Sources sources, const std::filesystem::path &scratch);

// Links the sources with libFuzzer and the harness, into a program that runs without the auditor.
void build_fuzzer(const Words &words, Sources sources, const std::filesystem::path &program);

}  // namespace tagheap::audit
