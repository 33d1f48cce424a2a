// Charts as SVG that stands alone or sits in a page.
#pragma once

#include <string>
#include <utility>
#include <vector>

namespace tagheap::bench {

using Points = std::vector<std::pair<std::string, double>>;

struct Series {
  std::string title;
  Points points;
  int decimals;
};

std::string bar_charts(const std::vector<Series> &side_by_side);
std::string line_chart(const Series &series);

}  // namespace tagheap::bench
