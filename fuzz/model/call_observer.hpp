// Watches a run, and is told all that it takes to do the same in C.
#pragma once

#include <cstdint>

#include <string>

#include "fuzz/model/rules.hpp"
#include "fuzz/subject/arena.hpp"

namespace tagheap::fuzz {

class CallObserver {
 public:
  CallObserver() = default;
  virtual ~CallObserver() = default;
  CallObserver(const CallObserver &) = delete;
  CallObserver &operator=(const CallObserver &) = delete;

  virtual void calling(Call call, const Arguments &arguments) = 0;
  virtual void returned(std::uint64_t result) = 0;

  virtual void starting(const Arena &arena) = 0;  // a fresh region
  virtual void filling(std::uint64_t block, std::uint64_t size, std::uint64_t serial) = 0;
  virtual void doing(const Action &action) = 0;  // anything else that is done to the region
  virtual void interrupting(
      std::uint64_t chance) = 0;  // the calls until resuming() are inside the one under way
  virtual void resuming() = 0;

  // As the calls have it; empty where it has none. Zero stands for the last call's result.
  virtual std::string name_of(Address block) const = 0;
};

}  // namespace tagheap::fuzz
