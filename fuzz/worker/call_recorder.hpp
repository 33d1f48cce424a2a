// Writes a run down as C statements with named blocks. Each line is written at once, since the next call may
// end the process. fuzz/reproduce/call_log.cpp reads them.
#pragma once

#include <map>
#include <ostream>
#include <string>

#include "fuzz/model/instance.hpp"

namespace tagheap::fuzz {

class CallRecorder : public CallObserver {
 public:
  CallRecorder(std::ostream &out, const Subject &subject, SharedState &shared)
      : out_(out), subject_(subject), shared_(shared) {}

  void begin_step(std::size_t step, bool is_fill);
  void write_check(const Code &check, const Model &model);

  void calling(const void *function, std::initializer_list<std::uint64_t> arguments) override;
  void returned(std::uint64_t result) override;
  void starting(const Arena &arena) override;
  void filling(std::uint64_t block, std::uint64_t size, std::uint64_t serial) override;
  void doing(const Code &statement) override;
  void interrupting(std::uint64_t chance) override;
  void resuming() override;
  std::string name_of(Address block) const override;

 private:
  struct Named {
    std::string name;
    std::uint64_t size;
  };

  // The last call that changes the heap. Its block takes its name only at the next event, so that a check can
  // still name what lay there before.
  struct Call {
    Address old = 0;
    std::uint64_t size = 0;
    std::string variable = {};  // that holds its result
    Address result = 0;
    bool is_open = false;
  };

  std::string new_name();
  std::string pointer(Address address) const;
  std::string size_of(const std::string &block, std::uint64_t asked) const;
  std::string expand(std::string_view code, const Code &values) const;
  void settle_names();

  std::ostream &out_;
  const Subject &subject_;
  SharedState &shared_;
  Address base_ = 0;
  const Arena *arena_ = nullptr;
  std::uint64_t length_ = 0;
  std::map<Address, Named> names_;
  std::size_t letters_ = 0;
  std::size_t numbered_ = 0;
  bool is_fill_ = false;
  Call last_;
  Call interrupted_;
};

}  // namespace tagheap::fuzz
