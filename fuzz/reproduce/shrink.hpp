// Makes a failing scenario as short and plain as it can be while it still fails.
#pragma once

#include <functional>
#include <optional>

#include "tools/formats/operation.hpp"

namespace tagheap::fuzz {

// Gives the part of a scenario that ran, if it failed in the way wanted.
using Trial = std::function<std::optional<Scenario>(const Scenario &)>;

Scenario shrink(Scenario scenario, const Trial &fails, const std::function<bool()> &out_of_time);

}  // namespace tagheap::fuzz
