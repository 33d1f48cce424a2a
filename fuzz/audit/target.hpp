// What the user named, as shared objects that a worker can load.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace tagheap::audit {

using Words = std::vector<std::string>;

// These two, around a reproducer's file, build it. Their paths are absolute.
struct Recipe {
  Words compiler;
  Words inputs;
};

struct Target {
  std::string name;
  std::filesystem::path library;
  bool instrumented = false;  // with coverage and sanitizers; otherwise it is a black box
  Recipe as_audited;
  Recipe plain;  // with any C compiler
  std::vector<std::filesystem::path> headers =
      {};  // those of tagheap's that it includes, as tagheap/subject.h
};

// A command with its paths made relative to the working folder, so that it works on another machine.
Words from_here(Words command);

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
