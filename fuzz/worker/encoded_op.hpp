// Operations before their sizes are known. A recipe says "a little less than the third gap", and is resolved
// against the heap as it then is, so random inputs keep landing on the edges that matter.
//
// The fuzz corpus stores recipes: five bytes for the region, then six for each operation. That is corpus
// format 1, and the tables in recipe.cpp are part of it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "fuzz/model/runner.hpp"

namespace tagheap::fuzz {

struct RegionRecipe {
  std::uint8_t shape = 0;
  std::uint16_t amount = 0;
  std::uint8_t placement = 0;
  std::uint8_t dirt = 0;
};

struct Recipe {
  std::uint8_t action = 0;
  std::uint8_t slot = 0;
  std::uint8_t shape = 0;
  std::uint16_t amount = 0;
  std::uint8_t other = 0;
};

inline constexpr unsigned kRecipeSlots = 32;

enum class Mode { operations, damage };

using Input = std::vector<std::uint8_t>;
void append(Input &input, const RegionRecipe &recipe);
void append(Input &input, const Recipe &recipe);

Kind kind_of(const Recipe &recipe, Mode mode);

// Runs a fuzz input to its end, frees everything, and gives the first rule broken.
std::optional<Finding> run_input(const Subject &subject, std::span<const std::uint8_t> input, Mode mode,
                                 Journal &journal);

}  // namespace tagheap::fuzz
