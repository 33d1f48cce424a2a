#include "tools/common/page.hpp"

#include <fmt/format.h>

#include "tools/common/tool.hpp"

namespace tagheap::tool {
namespace {

constexpr const char *kStyle = R"(
:root { color-scheme: light dark; --ink: #1c2330; --paper: #fff; --faint: #e6e9ee; --live: #2f6fb5; --bad: #c62828; --good: #1b7a3d }
@media (prefers-color-scheme: dark) { :root { --ink: #e4e8ee; --paper: #15191f; --faint: #2d343e; --bad: #ff6b63; --good: #5fd08a } }
body { font: 15px/1.5 system-ui, sans-serif; color: var(--ink); background: var(--paper); max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.6rem } h2 { font-size: 1.2rem; margin-top: 2rem } a { color: inherit }
table { border-collapse: collapse; display: block; overflow-x: auto; overflow-wrap: normal }
th, td { text-align: left; padding: .2rem 1.2rem .2rem 0; border-bottom: 1px solid var(--faint) }
.number { text-align: right; font-variant-numeric: tabular-nums }
pre { background: var(--faint); padding: .7rem; overflow-x: auto; font-size: .8rem }
.fail { color: var(--bad) } .pass { color: var(--good) }
svg { display: block; width: 100%; height: auto } svg text { fill: var(--ink); font-size: 12px }
.free { fill: var(--faint) } .live { fill: var(--live); stroke: var(--paper) } svg .inside { fill: #fff; text-anchor: middle }
.bad { fill: var(--bad); stroke: var(--paper) } .before { fill: #e69a1f; stroke: var(--paper) }
ol.steps li { margin-bottom: .5rem }
)";

bool is_number(const std::string &cell) {
  return !cell.empty() && cell.find_first_not_of("0123456789,.%-") == std::string::npos;
}

}  // namespace

std::string html_page(const std::string &title, const std::string &body) {
  return fmt::format(R"(<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{}</title><style>{}</style></head>
<body>{}</body></html>
)",
                     escape_markup(title), kStyle, body);
}

std::string html_table(const std::vector<std::string> &heads,
                       const std::vector<std::vector<std::string>> &rows) {
  const auto row_of = [&](const char *tag, const std::vector<std::string> &cells) {
    std::string row = "<tr>";
    for (std::size_t column = 0; column < cells.size(); ++column) {
      const bool right = !rows.empty() && is_number(rows[0][column]);
      row += fmt::format("<{0}{1}>{2}</{0}>", tag, right ? " class=\"number\"" : "",
                         escape_markup(cells[column]));
    }
    return row + "</tr>\n";
  };
  std::string table = "<table>" + (heads.empty() ? "" : row_of("th", heads));
  for (const std::vector<std::string> &cells : rows) table += row_of("td", cells);
  return table + "</table>\n";
}

}  // namespace tagheap::tool
