// Whether a build is worse than the one before it.
#pragma once

#include "bench/verdict/history.hpp"
#include "tools/common/json.hpp"

namespace tagheap::bench {

// `regressions` names each figure that is more than 2% worse. A time is never among them. `spreads` has any
// times' own.
tool::Json judge(const Entry &before, const Entry &after, const Figures &spreads = {});

std::string verdict_text(const tool::Json &verdict);

}  // namespace tagheap::bench
