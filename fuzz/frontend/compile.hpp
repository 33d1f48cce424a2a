// Running the compiler on a user's files.
#pragma once

#include "fuzz/frontend/target.hpp"
#include "tools/common/process.hpp"

namespace tagheap::fuzz {

inline constexpr const char *kTarget32 = "--target=i686-linux-gnu";
inline constexpr const char *kGcc32 = "i686-linux-gnu-gcc";
inline constexpr const char *kSanitize = "-fsanitize=address,undefined";

// Where the kernel randomises 32 bits of each address, it may load a position-independent program where clang
// 14's sanitizers keep their own memory, and the program dies at its start.
inline constexpr const char *kFixedAddress = "-no-pie";

// The checks for what worker/crash_handler.cpp takes as harmless.
inline constexpr const char *kNoHarmless =
    "-fno-sanitize=null,pointer-overflow,shift-base,nonnull-attribute,returns-nonnull-attribute,object-size,"
    "vla-bound,vptr";

// The model reads the whole region, so a subject built on tagheap must not close parts of it.
inline constexpr const char *kNoWatch = "-DTAGHEAP_NO_WATCH";

std::filesystem::path glue();

// Gives the warnings. Throws, with the compiler's words, where it fails.
std::string compile(const Words &command, const std::filesystem::path &scratch);

// One for each of `files`, with the flags that the user and the project's build give it.
std::vector<Unit> units_of(const Words &files, const Sources &sources);

// A compiler with the flags that the auditor gives every unit.
class Compiler {
 public:
  Compiler(Words command, const Sources &sources, std::filesystem::path folder);

  // The unit at that index becomes an object, with a list of the files that were read beside it.
  std::string object_of(const Unit &unit, std::size_t index, std::string &warnings) const;
  Words objects_of(const std::vector<Unit> &units, std::string &warnings) const;

  // With these flags, which say what to make of it. It does not throw where the unit is wrong.
  tool::Finished run(const Unit &unit, const Words &flags) const;

 private:
  Words command_for(const Unit &unit, std::size_t index) const;

  Words command_;
  std::filesystem::path folder_;
};

}  // namespace tagheap::fuzz
