#include "fuzz/audit/story.hpp"

#include <fstream>
#include <string>

namespace tagheap::audit {

Story read_story(const std::filesystem::path &narration) {
  Story story;
  std::ifstream in(narration);
  for (std::string word; in >> word;) {
    if (word == "fresh") in >> story.capacity >> story.realloc_zero_keeps;
    if (word == "owed") in >> story.owed.emplace() >> story.granted_before;
    if (word == "frame") {
      Frame &frame = story.frames.emplace_back();
      in >> frame.step >> frame.region_length;
    }
    if (word == "culprit" || (word == "block" && !story.frames.empty())) {
      Extent &block = word == "block" ? story.frames.back().live.emplace_back() : story.culprit.emplace();
      in >> block.offset >> block.size;
      if (word == "block") in >> block.slot;
    }
  }
  return story;
}

}  // namespace tagheap::audit
