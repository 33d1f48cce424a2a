// The frame of every HTML report: one file, with no script and nothing to fetch.
#pragma once

#include <string>
#include <vector>

namespace tagheap::tool {

// `title` and the cells are text; `body` is markup.
std::string html_page(const std::string &title, const std::string &body);
std::string html_table(const std::vector<std::string> &heads,
                       const std::vector<std::vector<std::string>> &rows);

}  // namespace tagheap::tool
