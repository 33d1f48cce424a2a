// Reads the `.ops` files that ops_file.hpp writes.
#pragma once

#include <string>

#include "fuzz/support/operation.hpp"

namespace tagheap::fuzz {

bool is_ops_file(const std::string &path);

// Throws InputError.
Scenario read_ops(const std::string &path);

}  // namespace tagheap::fuzz
