// Reads the `.ops` files that ops_file.hpp writes.
#pragma once

#include "tools/common/input/source.hpp"
#include "tools/formats/ops_file.hpp"

namespace tagheap {

bool is_ops_file(Source &source);  // it takes nothing from it

// Throws InputError.
Scenario read_ops(std::unique_ptr<Source> source, OpsGrammar grammar);

}  // namespace tagheap
