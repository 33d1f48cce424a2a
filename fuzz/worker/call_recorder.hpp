// Writes a run down as events with named blocks. Each is written at once, since the next call may end the
// process.
#pragma once

#include <filesystem>
#include <map>

#include "fuzz/model/instance.hpp"
#include "fuzz/reproduce/event.hpp"

namespace tagheap::fuzz {

class CallRecorder : public CallObserver {
 public:
  CallRecorder(const std::filesystem::path &file, bool has_own_memory);

  void begin_step(std::size_t step, bool is_fill);
  void write_check(const Check &check, const Model &model);
  void write_frame(std::size_t step, const Model &model);
  void write_block(EventKind kind, Address block, std::uint64_t size);

  void calling(Call call, const Arguments &arguments) override;
  void returned(std::uint64_t result) override;
  void starting(const Arena &arena) override;
  void filling(std::uint64_t block, std::uint64_t size, std::uint64_t serial) override;
  void doing(const Action &action) override;
  void interrupting(std::uint64_t chance) override;
  void resuming() override;
  std::string name_of(Address block) const override { return variable_of(block).name(); }

 private:
  // The last call that changes the heap. Its block takes its name only at the next event, so that a check can
  // still name what lay there before.
  struct LastCall {
    Address old = 0;
    Value variable = {};  // that holds its result
    Address result = 0;
    bool is_open = false;
  };

  void write(Event event) const;
  template <class Kind>
  void write(EventKind kind, const Described<Kind> &described) const;
  Value new_variable();
  Value variable_of(Address block) const;
  Value pointer(Address address) const;
  Value in_region(Address address) const;
  void settle_names();

  bool has_own_memory_;
  int file_;
  Event *query_ = nullptr;  // the file's first. Queries are far too many to write, and only the last matters.
  Event last_query_;        // since the last other call
  const Arena *arena_ = nullptr;
  Address base_ = 0;
  std::uint64_t length_ = 0;
  std::map<Address, Value> names_;
  std::map<Address, Value> before_sweep_;
  std::size_t letters_ = 0;
  std::size_t numbered_ = 0;
  bool is_fill_ = false;
  LastCall last_;
  LastCall interrupted_;
};

}  // namespace tagheap::fuzz
