// What a trace asks for, in one pass.
#include <fmt/format.h>

#include <array>
#include <bit>

#include "bench/trace/commands.hpp"
#include "tools/common/tool.hpp"
#include "tools/formats/traces/trace_reader.hpp"

namespace tagheap::bench {
namespace {

using tool::grouped;

// Counts by the next power of two.
class Histogram {
 public:
  void add(std::uint64_t value) {
    ++counts_[value <= 1 ? 0 : static_cast<unsigned>(std::bit_width(value - 1))];
    ++total_;
  }

  tool::Json json() const {
    tool::Json rows = tool::Json::array();
    for (unsigned power = 0; power < counts_.size(); ++power) {
      if (counts_[power] != 0)
        rows.push_back({{"up_to", std::uint64_t{1} << power}, {"count", counts_[power]}});
    }
    return rows;
  }

  std::string text(const char *title) const {
    constexpr double kLongestBar = 40;
    std::string lines = total_ != 0 ? fmt::format("\n{}\n", title) : "";
    for (const tool::Json &row : json()) {
      const double share = row["count"].get<double>() / static_cast<double>(total_);
      lines +=
          fmt::format("  up to {:>13} {:>13} {:5.1f}% {}\n", grouped(row["up_to"]), grouped(row["count"]),
                      100 * share, std::string(static_cast<std::size_t>(kLongestBar * share), '#'));
    }
    return lines;
  }

 private:
  std::array<std::uint64_t, 64> counts_{};
  std::uint64_t total_ = 0;
};

struct Amount {
  std::uint64_t bytes = 0;
  std::uint64_t blocks = 0;
};

struct Tally {
  void take(const Operation &call) {
    if (call.slot >= blocks.size()) blocks.resize(call.slot + 1);
    Block &block = blocks[call.slot];
    if (__builtin_add_overflow(live.bytes - block.size, call.size, &live.bytes)) {
      throw std::runtime_error("the live blocks pass the limit of 2^64 bytes");
    }
    if (call.kind == OpKind::free && call.extra == kLeftAtExit) {
      left = {left.bytes + block.size, left.blocks + 1};
    } else if (call.kind == OpKind::free) {
      lifetimes.add(calls() - block.born);
      ++frees;
    } else {
      if (call.kind != OpKind::realloc) block.born = calls(), ++live.blocks;
      ++(call.kind == OpKind::realloc ? reallocations : allocations);
      sizes.add(call.size);
      largest = std::max(largest, call.size);
    }
    live.blocks -= call.kind == OpKind::free ? 1 : 0;
    block.size = call.size;
    peak = {std::max(peak.bytes, live.bytes), std::max(peak.blocks, live.blocks)};
  }

  std::uint64_t calls() const { return allocations + reallocations + frees; }

  struct Block {
    std::uint64_t size = 0;
    std::uint64_t born = 0;
  };
  std::vector<Block> blocks;
  std::uint64_t allocations = 0, reallocations = 0, frees = 0, largest = 0;
  Amount live, peak, left;
  Histogram sizes, lifetimes;
};

}  // namespace

Answer stats(const std::string &file) {
  TraceReader reader(file);
  Tally tally;
  for (Operation call; reader.next(call);) tally.take(call);
  const Amount leaked{tally.live.bytes + tally.left.bytes, tally.live.blocks + tally.left.blocks};
  return {fmt::format("{} ({})\n  {} calls: {} allocations, {} reallocations, {} frees\n  peak: {} bytes "
                      "live; {} blocks live\n"
                      "  largest request: {} bytes\n  never freed: {} bytes in {} blocks\n{}{}",
                      tool::printable(file), reader.format(), grouped(tally.calls()),
                      grouped(tally.allocations), grouped(tally.reallocations), grouped(tally.frees),
                      grouped(tally.peak.bytes), grouped(tally.peak.blocks), grouped(tally.largest),
                      grouped(leaked.bytes), grouped(leaked.blocks), tally.sizes.text("sizes, in bytes"),
                      tally.lifetimes.text("lifetimes, in calls")),
          {{"file", file},
           {"format", reader.format()},
           {"calls", tally.calls()},
           {"allocations", tally.allocations},
           {"reallocations", tally.reallocations},
           {"frees", tally.frees},
           {"peak_live_bytes", tally.peak.bytes},
           {"peak_live_blocks", tally.peak.blocks},
           {"largest_request", tally.largest},
           {"leaked_bytes", leaked.bytes},
           {"leaked_blocks", leaked.blocks},
           {"sizes", tally.sizes.json()},
           {"lifetimes", tally.lifetimes.json()},
           {"warnings", reader.warnings()}}};
}

}  // namespace tagheap::bench
