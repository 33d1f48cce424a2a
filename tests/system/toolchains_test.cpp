// The library under strict compilers, and on other machines.
#include "tests/support/command.hpp"

namespace tagheap::test {

using Toolchains = InFolder;

TEST_F(Toolchains, EachHeaderStandsAloneAsStrictC99AndCxx17) {
  const Words strict{"-pedantic-errors", "-Wall", "-Wextra",         "-Werror",
                     "-fsyntax-only",    "-I",    kBuild / "include"};
  Words c, cxx;
  const fs::path headers = kSource / "alloc/include/tagheap";
  for (const fs::path &header : fs::recursive_directory_iterator(headers)) {
    const std::string name = header.lexically_relative(headers);
    if (!header.has_extension() || name.starts_with("watch")) continue;  // tagheap.h includes those
    cxx.push_back(write(name + ".cpp", "#include <tagheap/" + name + ">\n"));
    if (header.extension() == ".h") c.push_back(write(name + ".c", "#include <tagheap/" + name + ">\n"));
  }
  for (const char *compiler : {"gcc", "clang"}) {
    for (const char *watch : {"-O0", "-fsanitize=address", "-DTAGHEAP_VALGRIND"})
      EXPECT_EXIT_CODE(run(Words{compiler, "-std=c99", watch} + strict + c), 0);
    EXPECT_EXIT_CODE(run(Words{compiler, "-std=c++17", "-fno-exceptions", "-fno-rtti"} + strict + cxx), 0);
  }
}

TEST_F(Toolchains, WithoutExceptionsTheCxxFacesWorkAndAbortWhenFull) {
  write("bare.cpp", R"(#include <tagheap/tagheap.hpp>
    #include <vector>
    int main(int count, char **) {
      tagheap::Heap heap(4096);
      tagheap::MemoryResource resource(heap);
      std::pmr::vector<int> first(10, &resource);
      std::vector<int, tagheap::Allocator<int>> second(count == 1 ? 10 : 10000, tagheap::Allocator<int>(heap));
      return heap.stats().blocks != 2;
    })");
  for (const char *compiler : {"g++", "clang++"}) {
    ASSERT_RUNS(build(compiler, "bare.cpp", {"-std=c++17", "-fno-exceptions", "-fno-rtti"}));
    EXPECT_EXIT_CODE(run({"./program"}), 0);
    EXPECT_EXIT_CODE(run({"./program", "too much"}), 128 + SIGABRT);
  }
}

TEST_F(Toolchains, TheInstallationFollowsGnuInstallDirs) {
  write("consumer/main.c",
        "#include <tagheap/tagheap.h>\nint main(void) { return tagheap_init(0, 0) != 0; }");
  write("consumer/CMakeLists.txt", R"(cmake_minimum_required(VERSION 3.21)
    project(consumer C)
    find_package(tagheap REQUIRED)
    add_executable(main main.c)
    target_link_libraries(main tagheap::tagheap))");
  ASSERT_RUNS(run({"cmake", "-S", kSource, "-B", "library", "-DTAGHEAP_TOOLS=OFF", "-DCMAKE_BUILD_TYPE=None",
                   "-DCMAKE_INSTALL_LIBDIR=lib/a-machine", "-DCMAKE_INSTALL_INCLUDEDIR=headers"}));
  ASSERT_RUNS(
      run({"sh", "-c", "cmake --build library && cmake --install library --prefix first && mv first moved"}));
  const std::string folder = path("moved/lib/a-machine");
  EXPECT_THAT(run({"ls", "moved/lib"}).out, "a-machine\n");
  EXPECT_TRUE(fs::exists(folder + "/libtagheap-malloc.so"));
  EXPECT_EXIT_CODE(
      run({"sh", "-c", "eval cc consumer/main.c \"$(pkg-config --cflags --libs tagheap)\" && ./a.out"},
          {"PKG_CONFIG_PATH=" + folder + "/pkgconfig"}),
      0);
  ASSERT_RUNS(run({"cmake", "-S", "consumer", "-B", "out", "-Dtagheap_DIR=" + folder + "/cmake/tagheap"}));
  EXPECT_EXIT_CODE(run({"sh", "-c", "cmake --build out && out/main"}), 0);
}

class OtherMachine : public InFolder,
                     public testing::WithParamInterface<std::pair<std::string, std::string>> {};

// The heap is built apart from its tests, with gcc's strict aliasing at its keenest.
TEST_P(OtherMachine, PassesTheCoresTests) {
  const auto [triple, emulator] = GetParam();
  const fs::path gtest = "/usr/src/googletest/googletest";
  std::string heap = "#include \"alloc/layers/dump.cpp\"\n#include \"alloc/layers/names.cpp\"\n";
  std::string tests =
      "#include \"src/gtest-all.cc\"\n#include \"src/gtest_main.cc\"\n#include "
      "\"fuzz/subject/arena.cpp\"\n";
  for (const fs::path &file : tool::files_in(kSource / "alloc/heap"))
    heap += "#include \"" + file.string() + "\"\n";
  for (const fs::path &file : tool::files_in(kSource / "tests/heap"))
    tests += "#include \"" + file.string() + "\"\n";
  const Words compiler{triple + "-linux-gnu-g++", "-std=c++20", "-w",  "-I", kSource,          "-I",
                       kBuild / "include",        "-I",         gtest, "-I", gtest / "include"};
  ASSERT_RUNS(run(compiler + Words{"-O3", "-flto", "-c", write("heap.cpp", heap)}));
  ASSERT_RUNS(run(compiler + Words{write("tests.cpp", tests), "heap.o", "-static", "-o", "tests"}));
  // CTest would take the word for a skip, in this test's output, as this test's own.
  const Result result = run({emulator, "./tests", "--gtest_brief=1",
                             triple == "i686" ? "--gtest_filter=-*RegionTooLarge*" : "--gtest_filter=*"});
  EXPECT_EXIT_CODE(result, 0);
  EXPECT_THAT(result.out, testing::ContainsRegex("PASSED  . [1-9][0-9][0-9] tests"));
}

INSTANTIATE_TEST_SUITE_P(Targets, OtherMachine,
                         testing::Values(std::pair{"i686", "qemu-i386"},
                                         std::pair{"aarch64", "qemu-aarch64"}),
                         [](const auto &test) { return test.param.first; });

}  // namespace tagheap::test
