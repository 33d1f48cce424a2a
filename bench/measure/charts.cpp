#include "bench/measure/charts.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/common/svg.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::bench {
namespace {

constexpr double kWidth = 900;
constexpr double kRow = 24;

// The colours are fixed, on a ground of their own, so that the file reads on any page.
std::string frame(double height, const std::string &title, const std::string &body) {
  return svg::image(R"(xmlns="http://www.w3.org/2000/svg" font-family="sans-serif" font-size="13")", kWidth,
                    height, tool::escape_markup(title),
                    svg::box(R"(fill="#fff")", 0, 0, kWidth, height) + body) +
         '\n';
}

std::string label(double x, double y, const std::string &words, const std::string &look = "") {
  return svg::label(R"(style="fill:#1c2330" )" + look, x, y, tool::escape_markup(words));
}

std::string figure(const Series &series, double value) {
  return fmt::format("{:.{}f}", value, series.decimals);
}

std::pair<double, double> range_of(const Points &points) {
  std::pair<double, double> range{1e300, 0};
  for (const auto &[name, value] : points)
    range = {std::min(range.first, value), std::max(range.second, value)};
  return range;
}

}  // namespace

std::string bar_charts(const std::vector<Series> &side_by_side) {
  constexpr double kNames = 135;
  constexpr double kValues = 60;
  const double width = kWidth / static_cast<double>(side_by_side.size());
  std::string body;
  double left = 0;
  double height = 0;
  for (Series series : side_by_side) {
    std::ranges::stable_sort(series.points, {}, &Points::value_type::second);
    const double scale = (width - kNames - kValues) / std::max(range_of(series.points).second, 1e-9);
    double y = kRow;
    body += label(left + 8, y - 6, series.title, R"(font-weight="bold")");
    for (const auto &[name, value] : series.points) {
      const std::string colour = name.starts_with("tagheap") ? "#2f6fb5" : "#a9b2bf";
      y += kRow;
      body += label(left + kNames - 6, y - 8, name, R"(text-anchor="end")") +
              svg::box(R"(class="bar" fill=")" + colour + '"', left + kNames, y - 22, value * scale, 18) +
              label(left + kNames + value * scale + 5, y - 8, figure(series, value));
    }
    height = std::max(height, y + 6);
    left += width;
  }
  return frame(height, side_by_side[0].title, body);
}

std::string line_chart(const Series &series) {
  constexpr double kLeft = 70;
  constexpr double kTop = 40;
  constexpr double kHeight = 110;
  constexpr std::size_t kMostNames = 10;
  const auto [least, most] = range_of(series.points);
  const double low = least * 0.98;  // so that a change within the tolerance looks small
  const double high = most * 1.02 + 1e-9;
  const double step =
      (kWidth - 2 * kLeft) / static_cast<double>(std::max<std::size_t>(series.points.size(), 2) - 1);
  std::string body = label(8, 18, series.title, R"(font-weight="bold")") +
                     label(8, kTop, figure(series, high)) + label(8, kTop + kHeight, figure(series, low));
  std::string line;
  for (std::size_t index = 0; index < series.points.size(); ++index) {
    const auto &[name, value] = series.points[index];
    const double x = kLeft + step * static_cast<double>(index);
    const double y = kTop + kHeight * (high - value) / (high - low);
    line += fmt::format("{:.1f},{:.1f} ", x, y);
    body +=
        fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="4" fill="#2f6fb5"><title>{}: {}</title></circle>)",
                    x, y, tool::escape_markup(name), figure(series, value));
    if (index % (series.points.size() / kMostNames + 1) == 0)
      body += label(x, kTop + kHeight + kRow, name, R"(text-anchor="middle")");
  }
  return frame(kTop + kHeight + 36, series.title,
               fmt::format(R"(<polyline points="{}" fill="none" stroke="#2f6fb5"/>{})", line, body));
}

}  // namespace tagheap::bench
