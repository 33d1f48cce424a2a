// A C++ file as its words and marks, without comments.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace tagheap::proof {

struct Token {
  std::string text;  // a preprocessor's line is one token
  std::string place;
};
using Tokens = std::vector<Token>;

Tokens tokens_of(const std::filesystem::path &file);
bool matches(const std::string &text, const char *pattern);

}  // namespace tagheap::proof
