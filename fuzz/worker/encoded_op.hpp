// Operations before their sizes are known. An encoded operation says "a little less than the third gap", and
// is resolved against the heap as it then is, so random inputs keep landing on the edges that matter.
//
// The fuzz corpus stores encoded operations: five bytes for the region, then six for each operation. That is
// corpus format 1, and the tables in encoded_op.cpp are part of it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "fuzz/model/runner.hpp"

namespace tagheap::fuzz {

struct EncodedRegion {
  std::uint8_t shape = 0;
  std::uint16_t amount = 0;
  std::uint8_t placement = 0;
  std::uint8_t dirt = 0;
};

struct EncodedOp {
  std::uint8_t action = 0;
  std::uint8_t slot = 0;
  std::uint8_t shape = 0;
  std::uint16_t amount = 0;
  std::uint8_t other = 0;
};

inline constexpr unsigned kEncodedSlots = 32;

enum class FuzzMode { operations, damage };

using Input = std::vector<std::uint8_t>;
void append(Input &input, const EncodedRegion &encoded);
void append(Input &input, const EncodedOp &encoded);

OpKind kind_of(const EncodedOp &encoded, FuzzMode mode);

// Runs a fuzz input to its end, frees everything, and gives the first rule broken.
std::optional<Finding> run_input(const Subject &subject, std::span<const std::uint8_t> input, FuzzMode mode,
                                 SharedState &shared);

}  // namespace tagheap::fuzz
