// Other tools' logs, and the captures that people make of them.
#include "tests/support/command.hpp"
#include "tools/formats/traces/trace_reader.hpp"

namespace tagheap::test {

class Logs : public InFolder {
 protected:
  // The calls as `+100 ~200 -`, with `/64` for an alignment and `!` for a block that its process left.
  std::string calls_in(const std::string &text) {
    TraceReader reader(write("log", text));
    std::string calls;
    for (Operation call; reader.next(call);) {
      calls += calls.empty() ? "" : " ";
      if (call.kind == OpKind::free) calls += call.extra == kLeftAtExit ? "!" : "-";
      if (call.kind != OpKind::free)
        calls += (call.kind == OpKind::realloc ? "~" : "+") + std::to_string(call.size);
      if (call.kind == OpKind::aligned_alloc) calls += '/' + std::to_string(call.extra);
    }
    format = reader.format();
    warnings = reader.warnings();
    return calls;
  }
  std::string sample(const std::string &name) {
    return calls_in(tool::read_file(kSamples / "traces" / name));
  }

  void build_program() const {
    write("p.cpp", R"(#include <cstdlib>
      int main() { void *a = malloc(1001), *b = calloc(2, 501); a = realloc(a, 1003); free(b); delete[] new char[1004]; free(a); })");
    ASSERT_RUNS(run({"c++", "-fno-builtin", "p.cpp", "-o", "p"}));
  }

  std::string format;
  Words warnings;
};

TEST_F(Logs, TheSamplesGiveTheirCalls) {
  EXPECT_EQ(sample("timestamps.rep"), "+100 +200 -");
  EXPECT_EQ(sample("title.rep"), "+100 +200 -");
  EXPECT_EQ(sample("decimal-sizes.mtrace"), "+100 +200 - -");
  EXPECT_EQ(sample("valgrind-trace-malloc.log"), "+100 +200 - -");
  EXPECT_EQ(sample("mbed.log"), "+50 -");
  EXPECT_EQ(sample("cut-short.rep"), "+100 +200");
  EXPECT_THAT(warnings, testing::ElementsAre(HasSubstr("promises 6 calls")));
  EXPECT_EQ(sample("esp-idf.log"), "+32 +80");
  EXPECT_THAT(warnings, testing::ElementsAre(HasSubstr("leaves out")));
  EXPECT_THROW(sample("valgrind-plain.log"), InputError);
}

TEST_F(Logs, ACaptureChangesNothing) {
  for (const char *name : {"header-heap-first.rep", "cut-short.rep", "glibc.mtrace", "decimal-sizes.mtrace",
                           "valgrind-trace-malloc.log", "mbed.log", "esp-idf.log", "../v1.trace"}) {
    const std::string calls = sample(name);
    const std::string plain = read("log");
    const Words warned = warnings;
    for (const std::string stamp : {"", "[12:00:01.100] ", "[  3.25]", "12:00:01.100 -> ", "1:02:03 PM INFO ",
                                    "2026-01-02T03:04:05Z ", "\033[0;32mI (312) heap: ", "1767225600.25\t"}) {
      std::string stamped = stamp;
      stamped += replaced(plain.substr(0, plain.size() - 1), "\n", "\033[0m\r\n" + stamp);
      EXPECT_EQ(calls_in(std::string(1, '\0') +
                         "\xfe Script started\nA 3 hour run\n\033]0;~\au@h:~$ cat trz\bace\n" + stamped +
                         "\nu@h:~$ exit\nScript done\n"),
                calls)
          << name << stamp;
      EXPECT_EQ(warnings, warned) << name << stamp;
    }
  }
  EXPECT_EQ(calls_in("[1.0] a 0 1 [1.1]\n[1.2] wifi is up\n[1.3] f 0\n"), "+1 -");
  EXPECT_THAT(warnings, testing::ElementsAre(HasSubstr("line 2, are passed over")));
  EXPECT_EQ(calls_in("Run: 3\nHeap: 4096\na 0 1\n"), "+1");
  EXPECT_THAT(warnings, testing::IsEmpty());
  EXPECT_EQ(calls_in("f 1\nboot#m:0x10;0x1-5\n"), "+5");
}

TEST_F(Logs, ValgrindIsReadAsItWrites) {
  build_program();
  for (const char *flag : {"--time-stamp=no", "--time-stamp=yes"}) {
    EXPECT_THAT(calls_in(run({"valgrind", "--trace-malloc=yes", flag, "./p"}).err),
                HasSubstr("+1001 +1002 ~1003 - +1004 - -"));
    EXPECT_THAT(warnings, testing::IsEmpty());
  }
  EXPECT_EQ(calls_in(R"(--5-- realloc(0x0,30)malloc(30) = 0x10
--6-- memalign(al 64, size 40) = 0x10
--5-- calloc(4611686018427387903,8)realloc(0x10,0)free(0x10)
--5--  = 0
text--5-- malloc(300000000)Warning: set address range perms: large range [0x40, 0x80) (undefined)
--6-- _ZnwmSt11align_val_t(size 128, al 32) = 0x80
--5--  = 0x40
--6-- realloc(0x10,99999999999999999) = 0x0
==6== HEAP SUMMARY:
--5-- _ZdlPvm(0x40)
)"),
            "+30 +40/64 - +128/32 +300000000 ! ! -");
  EXPECT_THAT(warnings, testing::IsEmpty());
}

TEST_F(Logs, HeaptrackIsReadAsItWrites) {
  build_program();
  for (const Words &flags : {Words{}, Words{"--raw"}}) {
    fs::create_directory(path("out"));
    run(Words{"heaptrack", "-o", "out/file"} + flags + Words{"./p"});
    EXPECT_THAT(calls_in(read(tool::files_in(path("out")).at(0))),
                HasSubstr("+1001 +1002 - +1003 - +1004 - -"));
    EXPECT_EQ(format, "heaptrack");
    fs::remove_all(path("out"));
  }
}

// It needs ptrace, which containers often deny, so these lines follow what ltrace 0.7.3 writes.
TEST_F(Logs, LtraceCountsEachBlockOnce) {
  EXPECT_EQ(calls_in(R"log(puts("malloc(9) = 0x90")     = 17
7 17:31:16.418106 [0x56048d57d22b] calloc(4, 50) = 0x10 <0.000188>
7 17:31:16.418107 [0x56048d57d22c] strdup("a, b) = \n") = 0x20 <0.000188>
[pid 7] p->_Znam(20, 4, 0, 0x55 <unfinished ...>
[pid 8] realloc@libc.so.6(0x10, 700 <unfinished ...>
[pid 7] libstdc++.so.6->malloc(20)   = 0x30
[pid 7] <... _Znam resumed> )        = 0x30
[pid 8] <... realloc resumed> )      = 0x40
operator new(unsigned long, std::align_val_t)(128, 64, 0, 0x5) = 0x80
operator delete[](void*)(0x30, 0, 0x5, 0 <unfinished ...>
libstdc++.so.6->free(0x30)           = <void>
<... operator delete[](void*) resumed> ) = 0
malloc(-1)                           = nil
realloc(0x40, 0)                     = 0
+++ exited (status 0) +++
)log"),
            "+200 +10 +20 ~700 +128/64 - -");
  EXPECT_THAT(warnings, testing::IsEmpty());
}

TEST_F(Logs, DevicesLogsHaveEveryCall) {
  EXPECT_EQ(calls_in("#c:0x10;0x1-4;5\n#r:0x20;0x1-0x10;70\n#r:0x0;0x1-0x20;9999\n#m:0x0;0x1-9999\n#r:0x30;"
                     "0x1-0x0;3\n#f:0x0;0x1-0x20\n"),
            "+20 ~70 +3 -");
  EXPECT_EQ(calls_in(R"(1 allocations trace (100 entry buffer)
9 bytes (@ 0x900) allocated CPU 0
3 allocations trace (100 entry buffer)
32 bytes (@ 0x100) allocated CPU 0 ccount 0x1 caller 0x4:0x5
freed by 0x4:0x5
8 bytes (@ 0x200) allocated CPU 0
16 bytes (@ 0x110) allocated CPU 1
)"),
            "+32 +8 - +16");
  EXPECT_THAT(warnings, testing::Contains(HasSubstr("several dumps")));
}

}  // namespace tagheap::test
