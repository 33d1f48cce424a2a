// JSON as the tools print it.
#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

namespace tagheap::tool {

using Json = nlohmann::ordered_json;

// Indented, and valid even where a file name is not UTF-8.
std::string json_text(const Json &value);
std::string json_error(const std::string &problem);

}  // namespace tagheap::tool
