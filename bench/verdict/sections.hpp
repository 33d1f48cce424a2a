// The code of a shared object, read from its file.
#pragma once

#include <string>

#include "fuzz/subject/span.hpp"

namespace tagheap::bench {

// Its instructions, data, relocations and symbols. Debug data, the build id and search paths are left out,
// since they tell only where it was built.
std::string code_of(const std::string &library);

fuzz::Span instructions_in(const std::string &library);  // as offsets from where it is loaded

}  // namespace tagheap::bench
