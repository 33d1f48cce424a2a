// A heap image for a terminal, and as the body of a page.
#pragma once

#include <string>

#include "tools/inspect/image.hpp"

namespace tagheap::inspect {

std::string text_view(const Image &image);
std::string html_view(const Image &image, std::size_t heaps);  // the more on the page, the coarser each map

}  // namespace tagheap::inspect
