#include "bench/record/transcript.hpp"

#include <algorithm>
#include <vector>

namespace tagheap::record {

// A process that has ended gives up its blocks when the next begins, since its last destructors may yet free
// some.
void Transcript::begin(const Event &event) {
  std::erase_if(images_, [&](const std::pair<const std::uint32_t, Image> &entry) {
    const Image &image = entry.second;
    if (!image.has_ended && image.process != event.address) return false;
    std::vector<std::uint64_t> left;
    left.reserve(image.ids.size());
    for (const auto &[address, id] : image.ids) left.push_back(id);
    std::sort(left.begin(), left.end());
    for (const std::uint64_t id : left) text += fmt::format("l {}\n", id);
    return true;
  });
  images_[event.image].process = event.address;
}

void Transcript::allocate(Image &image, std::uint64_t address, std::uint64_t size, std::uint64_t alignment) {
  if (image.ids.contains(address)) call("f {}\n", image.ids[address]);  // freed behind the recorder's back
  const std::uint64_t id = image.ids[address] = next_id_++;
  if (alignment == 0) return call("a {} {}\n", id, size);
  call("m {} {} {}\n", id, alignment, size);
}

void Transcript::finish_realloc(Image &image, const Event &event) {
  const std::map<std::uint64_t, Moving>::node_type old = image.moving.extract(event.extra);
  if (old && event.size == 0) call("f {}\n", old.mapped().id);
  if (!old || event.size == 0) {
    if (event.address != 0) allocate(image, event.address, event.size, 0);
    return;
  }
  image.ids[event.address != 0 ? event.address : old.mapped().address] = old.mapped().id;
  if (event.address != 0) call("r {} {}\n", old.mapped().id, event.size);
}

// A block that a child inherited by fork is its parent's, so the child's free of it is left out.
void Transcript::take(const Event &event) {
  if (event.step == Step::begin) return begin(event);
  Image &image = images_[event.image];
  if (event.step == Step::exit) image.has_ended = true;
  if (event.step == Step::allocate) allocate(image, event.address, event.size, event.extra);
  if (event.step == Step::realloc_to) finish_realloc(image, event);
  if (event.step != Step::release && event.step != Step::realloc_from) return;
  const std::unordered_map<std::uint64_t, std::uint64_t>::node_type block = image.ids.extract(event.address);
  if (block && event.step == Step::release) call("f {}\n", block.mapped());
  if (block && event.step == Step::realloc_from) image.moving[event.extra] = {event.address, block.mapped()};
}

}  // namespace tagheap::record
