// What happened at each call of a finding.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace tagheap::fuzz {

struct Extent {
  std::int64_t offset = 0;
  std::uint64_t size = 0;
  std::string name = {};
};

struct Frame {
  std::size_t step = 0;
  std::uint64_t region_length = 0;
  std::vector<Extent> live;
};

// C, with no semicolon.
struct Statement {
  static constexpr std::size_t kSetUp = SIZE_MAX;

  std::size_t step;  // the operation that it is part of
  std::string text;
  std::string sequel = {};                // what follows on its line, and only a program needs
  std::vector<Statement> interrupt = {};  // what runs inside it,
  std::uint64_t chance = 0;               // and where: chances come before each lock and after each unlock
};

struct CallLog {
  std::vector<Statement> statements;
  std::string check;   // a condition that is false after them; empty where the last one does not return
  std::string before;  // what the check knows as `before`,
  std::size_t before_at = 0;      // as it is ahead of this statement
  std::vector<Frame> frames;      // after each of the last calls that went well
  std::optional<Extent> culprit;  // the block that the failing call gave

  // For a reader, of one step or all: `a = malloc(1);`
  std::vector<std::string> calls(std::optional<std::size_t> step = {}) const;
};

// `looking` is the call that changes nothing, if one was under way when the process ended.
CallLog read_call_log(const std::filesystem::path &recording, const std::string &looking);

// Without the subject interface's prefix and heap.
std::string as_plain_c(std::string code);

// Statements that differ only in numbers that go by even steps become one loop.
std::vector<std::string> in_loops(std::span<const std::string> statements);

std::string replace_all(std::string text, std::string_view from, std::string_view to);

}  // namespace tagheap::fuzz
