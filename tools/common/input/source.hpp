// The bytes of a user's file, with any gzip, xz or zstd around them taken off.
#pragma once

#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace tagheap {

struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Every call throws InputError, naming the file.
class Source {
 public:
  static std::unique_ptr<Source> of_file(const std::string &path);
  static std::unique_ptr<Source> of_bytes(const std::string &name, std::string_view bytes);  // not copied

  virtual ~Source() = default;
  Source(const Source &) = delete;
  Source &operator=(const Source &) = delete;

  // The next bytes, valid until the next call. Every part but the last is full; after that they are empty.
  std::string_view peek();
  std::string_view take();

  const std::string &name() const { return name_; }
  virtual bool is_compressed() const { return false; }

  // Once the bytes have run out: says so if that was before the end of the archive, and is empty otherwise.
  virtual std::string cut() const { return ""; }

 protected:
  explicit Source(std::string name) : name_(std::move(name)) {}
  virtual std::size_t read(std::span<char> into) = 0;  // zero at the end

 private:
  std::string name_;
  std::vector<char> buffer_ = std::vector<char>(std::size_t{1} << 16);
  std::size_t filled_ = 0;
  bool has_ended_ = false;
};

}  // namespace tagheap
