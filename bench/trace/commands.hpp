// The commands of tagheap-trace that read traces. Each gives its result for people and for programs.
#pragma once

#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "fuzz/support/json.hpp"

namespace tagheap::bench {

struct Answer {
  std::string text;
  tool::Json json;  // with `warnings`
  bool is_finding = false;
};

Answer stats(const std::string &file);
Answer fit(const std::string &file, const std::string &subject);

struct Comparison {
  std::vector<std::string> files;
  std::vector<std::string> subjects;
  unsigned rounds = 15;
  double seconds = 5;  // the longest that one replay may take
  std::string html;
  std::string svg;
};

Answer compare(const Comparison &comparison);

// From compare's JSON.
std::string comparison_text(const tool::Json &result);
std::string comparison_html(const tool::Json &result);
std::string comparison_svg(const tool::Json &result);

}  // namespace tagheap::bench
