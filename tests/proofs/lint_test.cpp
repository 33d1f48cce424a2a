// Each way in which the code that ships could differ from the code that is proved.
#include "tests/support/command.hpp"

namespace tagheap::test {

struct Shipped : InFolder {
  // What `theorem` says of a checkout with one change.
  std::string failure_of(const char *theorem, const fs::path &file, const std::string &from,
                         const std::string &to) const {
    fs::copy(kSource / "alloc", path("alloc"),
             fs::copy_options::recursive | fs::copy_options::overwrite_existing);
    write("alloc" / file, replaced(read("alloc" / file), from, to));
    const Result result = run({kBuild / "bin/tagheap-prove", "--json", "--source", ".", theorem});
    EXPECT_EXIT_CODE(result, from == to ? 0 : 1);
    return result.json()["theorems"][0]["failure"];
  }
};

TEST_F(Shipped, TheCoreCannotAskAboutATypeOrABuild) {
  const std::string end = "}  // namespace";
  EXPECT_EQ(failure_of("one-text", "core/request.hpp", end, end), "");
  for (const auto &[added, objection] : std::initializer_list<std::pair<std::string, const char *>>{
           {"template <class M> bool is_wide() { return sizeof(Size<M>) == 8; }", "\"sizeof\""},
           {"template <class M> void f() { if constexpr (true) {} }", "\"if\""},
           {"template <class M> bool is_power_of_two(Size<M> bits) { return true; }", "overloaded"},
           {"template <class M> struct tagheap::core::Scan<Granules<M>> {};", "PartialSpecializationDecl"},
           {"template <class A> inline constexpr unsigned kOne = 1;", "VarTemplateDecl"},
           {"template <class M> bool f() { return offsetof(Bytes<M>, value) == 4U; }", "OffsetOfExpr"},
           {"template <class M> void f(Word<M> &word) {}", "has a reference"},
           {"template <class M> void f() { for (;;) {} }", "ForStmt"},
           {"template <class M> Word<M> f(Word<M> a) { return a + (a = 1U); }", "inside an operand"},
           {"inline constexpr unsigned kHigh = ~0UL >> 32;", "\"0UL\""},
           {"#ifdef NDEBUG\n#endif", "depend on the build"},
           {"template <class M> void f() { static Word<M> calls; }", "is data outside"}}) {
    EXPECT_THAT(failure_of("one-text", "core/request.hpp", end, (added + '\n').append(end)),
                HasSubstr(objection));
  }
}

TEST_F(Shipped, NoStoreRacesWithAnAccess) {
  const std::string call = "  start_block(m, block + keep, size_of(tag) - keep);";
  for (const char *racing : {"M other = m; either(claim(other, block, keep), spare_of(other));",
                             "exists(size_at(m, block) + keep) == exists(allocate(m, keep));",
                             "either({m.load(Header::end)}, exists(keep) ? allocate(m, keep) : block);"}) {
    EXPECT_THAT(failure_of("one-text", "core/steps.hpp", call, racing),
                HasSubstr("stores beside another access"));
  }
}

TEST_F(Shipped, TheTrustedTextIsPinned) {
  EXPECT_EQ(failure_of("trusted-text", "core/memory.hpp", "memmove", "memmove"), "");
  EXPECT_THAT(failure_of("trusted-text", "core/memory.hpp", "memmove", "memcpy"),
              HasSubstr("memory.hpp is trusted"));
  EXPECT_THAT(failure_of("trusted-text", "core/repeat.hpp", "continue", "break"),
              HasSubstr("repeat.hpp is trusted"));
}

TEST_F(Shipped, TheCApiAndTheMachineOnlyCast) {
  const char *c_api = "heap/heap.cpp";
  EXPECT_EQ(failure_of("only-casts", c_api, "Bytes{size}", "Bytes{size}"), "");
  EXPECT_THAT(failure_of("only-casts", c_api, "Bytes{count}", "Bytes{uint32_t(count)}"),
              HasSubstr("tagheap_calloc does more than cast"));
  EXPECT_THAT(failure_of("only-casts", c_api, "do_reset(Memory(heap))", "raise_peak(Memory(heap))"),
              HasSubstr("tagheap_reset does not call the template of its name"));
  EXPECT_THAT(failure_of("only-casts", "core/memory.hpp", "Size from, Size count", "Size from, Word count"),
              HasSubstr("move"));
  EXPECT_THAT(failure_of("only-casts", "core/memory.hpp", "using Memory =",
                         "inline void raise_peak(Policy<Machine<uint32_t>, Wide>) {} using Memory ="),
              HasSubstr("raise_peak is neither"));
  EXPECT_THAT(failure_of("only-casts", "heap/compact.cpp", "size_t(all.peak)", "uint16_t(all.peak)"),
              HasSubstr("get_stats does more than cast"));
  EXPECT_THAT(failure_of("only-casts", c_api, "using Bytes", "int calls; using Bytes"),
              HasSubstr("calls is data"));
}

}  // namespace tagheap::test
