// The heap at each step of a finding, as SVG.
#pragma once

#include <map>
#include <string>

#include "fuzz/reproduce/call_log.hpp"

namespace tagheap::fuzz {

// All steps share one scale, so a block keeps its place. It is logarithmic between the edges that occur, or a
// 16-byte block would vanish in a 64 KiB region.
class Drawing {
 public:
  Drawing(const CallLog &log, std::uint64_t region_length, bool has_region);

  std::string of(const Frame &frame, const std::optional<Extent> &culprit = {}) const;

 private:
  double x(std::int64_t offset) const { return places_.at(offset); }
  std::string box(const Extent &block, const char *kind, int top, const std::string &label) const;

  bool has_region_;
  std::map<std::int64_t, double> places_;
};

}  // namespace tagheap::fuzz
