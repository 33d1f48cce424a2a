// A closure that runs in a child process, so that its crash or its hang is a result like any other. The child
// dies with its parent. The harness links this into users' fuzz targets, so it takes no library.
#pragma once

#include <sys/types.h>

#include <functional>
#include <optional>
#include <string>

namespace tagheap::tool {

class Child {
 public:
  // SIGALRM ends it after `seconds`, unless that is zero. It may call alarm() again to have longer.
  Child(unsigned seconds, const std::function<std::string()> &work);
  ~Child();  // kills one that still runs
  Child(const Child &) = delete;
  Child &operator=(const Child &) = delete;

  // Inside a child: ends it at once, as if its work had returned this.
  [[noreturn]] static void leave(std::string_view answer);

  pid_t id() const { return id_; }
  std::optional<int> status();  // as from waitpid, once it has ended
  int wait();
  void signal(int number) const;

  double cpu_seconds() const;
  bool is_asleep() const;  // it waits for something, and not for a core

  // What the work returned. None where the child died first, or the work threw.
  std::optional<std::string> answer();

 private:
  int answer_file_;
  pid_t id_ = -1;
  std::optional<int> status_;
};

}  // namespace tagheap::tool
