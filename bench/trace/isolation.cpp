#include "bench/trace/isolation.hpp"

#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmath>
#include <cstring>

#include "bench/measure/subject.hpp"
#include "tools/common/child.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::bench {
namespace {

Turn &shared_turn() {
  static void *const shared =
      mmap(nullptr, sizeof(Turn), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  tool::check_errno(shared != MAP_FAILED, "cannot start the measuring");
  return *static_cast<Turn *>(shared);
}

std::string failure_of(int status) {
  if (!WIFSIGNALED(status)) return "ends the process";
  return WTERMSIG(status) == SIGALRM ? "hangs" : std::string("crashes (") + strsignal(WTERMSIG(status)) + ')';
}

}  // namespace

void mark_turn(std::size_t trace, std::size_t subject) { shared_turn() = {trace, subject}; }

Isolated isolated(double most_seconds, const std::function<tool::Json()> &work) {
  const Turn &turn = shared_turn();
  const tool::Untidy untidy;  // so that an interrupt is thrown from here
  tool::Child child(0, [&] {
    static const unsigned seconds = static_cast<unsigned>(std::ceil(most_seconds));
    Heap::on_start = [] { alarm(seconds); };
    dup2(STDERR_FILENO, STDOUT_FILENO);  // what a subject prints is no part of the results
    try {
      return tool::json_text({{"result", work()}});
    } catch (const std::exception &error) {
      return tool::json_error(error.what());
    }
  });
  while (!tool::was_interrupted && !child.status()) usleep(20'000);
  tool::stop_if_interrupted();
  const std::optional<std::string> text = child.answer();
  if (!text) return {{}, failure_of(child.wait()), turn};
  const tool::Json answer = tool::Json::parse(*text);
  if (answer.contains("error")) throw std::runtime_error(answer["error"].get<std::string>());
  return {answer["result"], "", {}};
}

}  // namespace tagheap::bench
