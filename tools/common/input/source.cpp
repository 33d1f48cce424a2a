#include "tools/common/input/source.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include "tools/common/input/codecs.hpp"
#include "tools/common/interrupt.hpp"
#include "tools/common/limits.hpp"
#include "tools/common/text.hpp"

namespace tagheap {
namespace {

class FileSource : public Source {
 public:
  explicit FileSource(const std::string &path)
      : Source(path), file_(open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
    if (file_ < 0) fail();
  }
  ~FileSource() override { close(file_); }

 private:
  std::size_t read(std::span<char> into) override {
    const ssize_t count = ::read(file_, into.data(), into.size());
    if (count < 0) fail();
    return static_cast<std::size_t>(count);
  }

  [[noreturn]] void fail() const {
    tool::stop_if_interrupted();
    throw InputError(text(name(), ": cannot be read: ", std::strerror(errno)));
  }

  int file_;
};

class MemorySource : public Source {
 public:
  MemorySource(const std::string &name, std::string_view bytes) : Source(name), rest_(bytes) {}

 private:
  std::size_t read(std::span<char> into) override {
    const std::size_t count = rest_.copy(into.data(), into.size());
    rest_.remove_prefix(count);
    return count;
  }

  std::string_view rest_;
};

// An archive may be several, end to end, and padded with zeros.
class Unpacked : public Source {
 public:
  Unpacked(std::unique_ptr<Source> packed, const Packing &packing)
      : Source(packed->name()), packed_(std::move(packed)), packing_(packing) {}

  bool is_compressed() const override { return true; }
  std::string cut() const override {
    return codec_ ? text(name(), ": the ", packing_.name, " data is cut short") : packed_->cut();
  }

 private:
  bool has_input() { return !input_.empty() || !(input_ = packed_->take()).empty(); }

  std::size_t read(std::span<char> into) override {
    for (std::span<char> room = into;;) {
      while (!codec_ && has_input() && input_[0] == '\0') input_.remove_prefix(1);
      const bool is_last = !has_input();
      if (!codec_ && is_last) return 0;
      if (!codec_) codec_ = packing_.open();
      const Codec::Status status = codec_->unpack(input_, room);
      if (status == Codec::Status::damaged) {
        throw InputError(text(name(), ": the ", packing_.name, " data is damaged; get another copy"));
      }
      if (status == Codec::Status::ended) codec_.reset();
      if (room.size() != into.size() || is_last) return into.size() - room.size();
    }
  }

  std::unique_ptr<Source> packed_;
  const Packing &packing_;
  std::unique_ptr<Codec> codec_;  // null between archives
  std::string_view input_;
};

std::unique_ptr<Source> unpacked(std::unique_ptr<Source> source) {
  for (unsigned layers = 0; const Packing *packing = packing_of(source->peek()); ++layers) {
    if (layers == kNestingLimit.most) throw InputError(source->name() + ": " + kNestingLimit.passed());
    source = std::make_unique<Unpacked>(std::move(source), *packing);
  }
  return source;
}

}  // namespace

std::unique_ptr<Source> Source::of_file(const std::string &path) {
  return unpacked(std::make_unique<FileSource>(path));
}

std::unique_ptr<Source> Source::of_bytes(const std::string &name, std::string_view bytes) {
  return unpacked(std::make_unique<MemorySource>(name, bytes));
}

std::string_view Source::peek() {
  while (filled_ != buffer_.size() && !has_ended_) {
    tool::stop_if_interrupted();
    const std::size_t count = read(std::span(buffer_).subspan(filled_));
    filled_ += count;
    has_ended_ = count == 0;
  }
  return {buffer_.data(), filled_};
}

std::string_view Source::take() {
  const std::string_view bytes = peek();
  filled_ = 0;
  return bytes;
}

}  // namespace tagheap
