#include "fuzz/report/drawing.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tools/common/svg.hpp"
#include "tools/common/tool.hpp"
#include "tools/formats/operation.hpp"

namespace tagheap::fuzz {
namespace {

constexpr double kWidth = 900;
constexpr int kRow = 24;

std::int64_t end_of(const Extent &block) {
  return block.offset + static_cast<std::int64_t>(std::clamp<std::uint64_t>(block.size, 1, kLongestRegion));
}

// Runs of a crowded heap's blocks become one box each.
std::vector<Extent> thinned(const std::vector<Extent> &blocks) {
  constexpr std::size_t kMostBoxes = 100;
  const std::size_t run = blocks.size() / kMostBoxes + 1;
  if (run == 1) return blocks;
  std::vector<Extent> boxes;
  for (std::size_t first = 0; first < blocks.size(); first += run) {
    const std::int64_t end = end_of(blocks[std::min(first + run, blocks.size()) - 1]);
    boxes.push_back({blocks[first].offset, static_cast<std::uint64_t>(end - blocks[first].offset)});
  }
  return boxes;
}

}  // namespace

Drawing::Drawing(const CallLog &log, std::uint64_t region_length, bool has_region) : has_region_(has_region) {
  const auto add = [&](const Extent &block) { places_[block.offset] = places_[end_of(block)] = 0; };
  if (has_region) add({0, region_length});
  if (log.culprit) add(*log.culprit);
  for (const Frame &frame : log.frames) {
    if (has_region) add({0, frame.region_length});
    for (const Extent &block : thinned(frame.live)) add(block);
  }
  double total = 0;
  std::int64_t left = places_.empty() ? 0 : places_.begin()->first;
  for (auto &[offset, place] : places_) {
    place = total += std::log2(1 + static_cast<double>(offset) - static_cast<double>(left));
    left = offset;
  }
  for (auto &[offset, place] : places_) place *= kWidth / total;
}

std::string Drawing::box(const Extent &block, const char *kind, int top, const std::string &label) const {
  constexpr double kLetter = 7;
  const double width = x(end_of(block)) - x(block.offset);
  std::string shapes = svg::box(
      fmt::format(R"(class="{}")", kind), x(block.offset), top, width, kRow - 2,
      tool::grouped(block.size) + " bytes" + (has_region_ ? fmt::format(" at offset {}", block.offset) : ""));
  const auto fits = [&](const std::string &words) {
    return width > kLetter * static_cast<double>(words.size());
  };
  const std::string &shown = fits(label) ? label : block.name;
  if (!shown.empty() && fits(shown))
    shapes += svg::label(R"(class="inside")", x(block.offset) + width / 2, top + 15, shown);
  return shapes;
}

std::string Drawing::of(const Frame &frame, const std::optional<Extent> &culprit) const {
  std::string shapes;
  if (has_region_) shapes += box({0, frame.region_length}, "free", 0, "");
  for (const Extent &block : thinned(frame.live)) {
    shapes += box(block, "live", 0, block.name.empty() ? "" : fmt::format("{}: {}", block.name, block.size));
  }
  if (culprit) shapes += box(*culprit, "bad", kRow, fmt::format("new: {}", culprit->size));
  return svg::image("", kWidth, culprit ? 2 * kRow : kRow, text(frame.live.size(), " live blocks"), shapes);
}

}  // namespace tagheap::fuzz
