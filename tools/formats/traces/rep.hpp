// The `.rep` files of allocator courses: a header of numbers, then `a ID BYTES`, `r ID BYTES` or `f ID`.
#pragma once

#include "tools/formats/traces/format.hpp"

namespace tagheap {

class RepLog : public Log {
 public:
  using Log::Log;

  static Claim claim(const LineReader &in);
  void read_line() override;
  void finish() override;

 protected:
  // The word that names a call, whole or broken, after any time or tag that a logger put before it.
  static std::optional<std::size_t> find_call(const LineReader &in);

  virtual void read_call(std::size_t at);

 private:
  struct HeaderLine {
    std::uint64_t number;
    bool has_prefix;
  };

  std::vector<HeaderLine> header_;
  std::uint64_t calls_ = 0;
};

}  // namespace tagheap
