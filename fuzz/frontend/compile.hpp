// Running the compiler on a user's files.
#pragma once

#include "fuzz/frontend/target.hpp"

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

bool is_cxx(const std::string &file);
bool is_header(const std::string &file);
bool has_cxx(const Sources &sources);
std::filesystem::path glue();

// Gives the warnings. Throws, with the compiler's words, where it fails.
std::string compile(const Words &command, const std::filesystem::path &scratch);

Words flags_of(const Sources &sources);
Words language_of(const std::string &file);
Words objects_of(const Sources &sources, const Words &compiler, const std::filesystem::path &folder,
                 std::string &warnings);

}  // namespace tagheap::fuzz
