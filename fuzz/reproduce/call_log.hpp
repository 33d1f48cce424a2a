// What happened at each call of a finding.
#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <vector>

#include "fuzz/reproduce/event.hpp"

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

struct Statement {
  static constexpr std::size_t kSetUp = SIZE_MAX;  // the step of what only a program needs

  std::size_t step;                       // the operation that it is part of
  Event event;                            // a call, an action or a fill
  Event fill = {};                        // of the block that the call gave
  bool has_failed = false;                // a realloc, which must not cost its block the name
  std::vector<Statement> interrupt = {};  // what runs inside it,
  std::uint64_t chance = 0;               // and where: chances come before each lock and after each unlock
  std::size_t rounds = 1;                 // of a loop
};

struct CallLog {
  std::uint64_t size_max = SIZE_MAX;  // the subject's
  std::vector<Statement> statements;
  std::size_t last_operation = 0;  // the index of the statement that it starts with
  Event check;                     // false after them; none where the last one does not return
  bool has_reading = false;        // of a counter, for the check to compare with
  std::vector<Value> counted;
  std::vector<Frame> frames;      // after each of the last calls that went well
  std::optional<Extent> culprit;  // the block that the failing call gave
};

// A file of events. The first is the query that was under way when the worker ended, if any was.
CallLog read_call_log(const std::filesystem::path &file);

// Statements that differ only in numbers that go by even steps become one loop.
std::vector<Statement> in_loops(std::span<const Statement> statements);

}  // namespace tagheap::fuzz
