#include "tools/common/json.hpp"

#include <nlohmann/json.hpp>

namespace tagheap::tool {

std::string json_text(const Json &value) {
  return value.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::string json_error(const std::string &problem) { return json_text({{"error", problem}}); }

}  // namespace tagheap::tool
