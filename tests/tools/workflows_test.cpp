// The scripts inside the workflows, run as a runner does. .ci/run gives the rest to actionlint.
#include "tests/support/command.hpp"

namespace tagheap::test {

using Workflows = InFolder;

TEST_F(Workflows, TheBenchmarksFindABaseAfterAnyPush) {
  const std::string workflow = tool::read_file(kSource / ".github/workflows/benchmarks.yml");
  const size_t command = workflow.find("./run bench");
  const size_t from = workflow.find('\n', workflow.rfind("run: |", command));
  const std::string script = workflow.substr(from, workflow.find("\n      - ", command) - from);
  fs::permissions(write("run", "#!/bin/sh\ngit log -1 --format=%s \"$3\"\n"), fs::perms::owner_all);
  ASSERT_RUNS(run({"sh", "-ec",
                   "git init -q; for name in first second third; do "
                   "git -c user.name=test -c user.email= commit -q --allow-empty -m $name; done"}));
  const auto base_for = [&](const std::string &before) {
    return run({"sh", "-ec", script}, {"BEFORE=" + before}).out;
  };
  EXPECT_EQ(base_for(run({"git", "rev-parse", "HEAD~2"}).out.substr(0, 40)), "first\n");
  // A pull request, a new branch, and a forced push.
  for (const std::string &before : {std::string(), std::string(40, '0'), std::string(40, 'a')})
    EXPECT_EQ(base_for(before), "second\n") << before;
}

}  // namespace tagheap::test
