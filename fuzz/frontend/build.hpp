// Compiling source files into a subject.
#pragma once

#include "fuzz/frontend/target.hpp"

namespace tagheap::fuzz {

inline constexpr const char *kTarget32 = "--target=i686-linux-gnu";
inline constexpr const char *kGcc32 = "i686-linux-gnu-gcc";

// The checks for what worker/crash_handler.cpp takes as harmless.
inline constexpr const char *kNoHarmless =
    "-fno-sanitize=null,pointer-overflow,shift-base,nonnull-attribute,returns-nonnull-attribute,object-size,"
    "vla-bound,vptr";

bool is_cxx(const std::string &file);
bool is_header(const std::string &file);

// `sources.files` and its folders are absolute.
Target build_subject(const Sources &sources, const std::filesystem::path &scratch);

// Where $LIB_FUZZING_ENGINE is set, with the compilers and flags that such a service sets too.
void link_fuzzer(const Sources &sources, const Target &target, const Allowances &allowances,
                 const std::filesystem::path &program);

}  // namespace tagheap::fuzz
