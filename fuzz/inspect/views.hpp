// A heap image for a terminal, and as the body of a page.
#pragma once

#include <string>

#include "fuzz/inspect/image.hpp"

namespace tagheap::inspect {

std::string text_view(const Image &image);
std::string html_view(const Image &image);

}  // namespace tagheap::inspect
