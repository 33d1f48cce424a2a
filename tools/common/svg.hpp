// The elements that every drawing is made of. `look` is further attributes, and all text is markup already.
// The fuzz targets link tagheap-inspect's views, so this takes no library.
#pragma once

#include <cmath>

#include "tools/common/text.hpp"

namespace tagheap::svg {

inline std::string attribute(const char *name, double value) {
  return text(' ', name, "=\"", std::round(value * 10) / 10, '"');
}

inline std::string box(std::string_view look, double x, double y, double width, double height,
                       const std::string &tooltip = "") {
  return text("<rect ", look, attribute("x", x), attribute("y", y), attribute("width", width),
              attribute("height", height), tooltip.empty() ? "/>" : "><title>" + tooltip + "</title></rect>",
              '\n');
}

inline std::string label(std::string_view look, double x, double y, std::string_view words) {
  return text("<text ", look, attribute("x", x), attribute("y", y), '>', words, "</text>\n");
}

inline std::string image(std::string_view look, double width, double height, std::string_view description,
                         std::string_view body) {
  return text("<svg ", look, " viewBox=\"0 0 ", width, ' ', height, R"(" role="img" aria-label=")",
              description, "\">", body, "</svg>");
}

}  // namespace tagheap::svg
