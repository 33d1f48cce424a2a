// Every limit on what the tools read. `--help` and docs/formats.md list them from here.
#pragma once

#include <cstdint>
#include <string>

namespace tagheap {

inline constexpr std::uint64_t kKiB = 1024;
inline constexpr std::uint64_t kMiB = 1024 * kKiB;
inline constexpr std::uint64_t kGiB = 1024 * kMiB;
inline constexpr std::uint64_t kPage = 4096;
inline constexpr std::uint64_t kLongestRegion = 64 * kGiB;
inline constexpr std::uint32_t kSlotLimit = 1U << 26;
inline constexpr std::uint32_t kLongestScenario = 1U << 22;  // in operations

struct Limit {
  std::uint64_t most;
  const char *what;

  std::string stated() const { return std::to_string(most) + ' ' + what; }
  std::string passed() const { return "this is over the limit of " + stated(); }
};

inline constexpr Limit kLineLimit{kMiB, "characters in a line"};
inline constexpr Limit kPreambleLimit{1000000, "lines before a trace's first call"};
inline constexpr Limit kBlockLimit{std::uint64_t{1} << 48, "bytes in a block of a trace"};
inline constexpr Limit kLiveLimit{kSlotLimit, "live blocks in a trace"};
inline constexpr Limit kOperationLimit{kLongestScenario, "operations in an operation file"};
inline constexpr Limit kRegionLimit{kLongestRegion, "bytes in an operation file's region"};
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
// Two short lines of a listing can stand for any length.
inline constexpr std::uint64_t kLargestImage = 64 * kKiB;
#else
inline constexpr std::uint64_t kLargestImage = kGiB;
#endif
inline constexpr Limit kImageLimit{kLargestImage, "bytes in an image that is piped, compressed or text"};
inline constexpr Limit kDatabaseLimit{256 * kMiB, "bytes in a compile_commands.json"};
inline constexpr Limit kNestingLimit{4, "layers of compression"};

inline constexpr Limit kLimits[] = {kLineLimit,  kPreambleLimit,  kBlockLimit,
                                    kLiveLimit,  kOperationLimit, kRegionLimit,
                                    kImageLimit, kDatabaseLimit,  kNestingLimit};

}  // namespace tagheap
