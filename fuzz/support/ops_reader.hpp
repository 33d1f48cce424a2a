// Reads the `.ops` files that ops_file.hpp writes.
#pragma once

#include "fuzz/support/input/source.hpp"
#include "fuzz/support/operation.hpp"

namespace tagheap::fuzz {

bool is_ops_file(Source &source);  // it takes nothing from it

// Throws InputError.
Scenario read_ops(std::unique_ptr<Source> source);

}  // namespace tagheap::fuzz
