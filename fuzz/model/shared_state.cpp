#include "fuzz/model/shared_state.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <system_error>

namespace tagheap::fuzz {

SharedState &SharedState::map(int descriptor) {
  const bool sized = descriptor < 0 || ftruncate(descriptor, sizeof(SharedState)) == 0;
  const int flags = descriptor < 0 ? MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE : MAP_SHARED;
  void *memory =
      sized ? mmap(nullptr, sizeof(SharedState), PROT_READ | PROT_WRITE, flags, descriptor, 0) : MAP_FAILED;
  if (memory == MAP_FAILED)
    throw std::system_error(errno, std::generic_category(), "cannot map the shared state");
  return *static_cast<SharedState *>(memory);
}

void SharedState::load(const Scenario &loaded) {
  begin(loaded.region);
  for (const Operation &operation : loaded.operations) enter(operation);
}

void SharedState::record(const Finding &found) {
  rule = found.rule;
  std::snprintf(detail, sizeof detail, "%s", found.detail.c_str());
  has_finding = true;
}

std::optional<Finding> SharedState::finding() const {
  if (!has_finding) return std::nullopt;
  return Finding{rule, detail};
}

}  // namespace tagheap::fuzz
