// The lint's order of includes, on checkouts of one file.
#include "tests/support/command.hpp"

namespace tagheap::test {

class IncludeOrder : public InFolder {
 protected:
  Result lint(const std::string &file, const std::string &header) const {
    fs::remove_all(path("checkout"));
    write("checkout/" + file, "// A comment\n#include " + header + '\n');
    return run(
        {"-C", "checkout", "sh", "-c", "git init -q && git add -A && \"$0\"", kSource / ".ci/include-order"});
  }
};

TEST_F(IncludeOrder, AFileMayIncludeFromItsOwnFolderAndThoseBeforeIt) {
  for (const auto &[file, header] : {std::pair{"alloc/core/a.hpp", "<tagheap/tagheap.h>"},
                                     {"alloc/layers/a.cpp", "\"alloc/core/b.hpp\""},
                                     {"fuzz/model/a.cpp", "\"fuzz/model/b.hpp\""},
                                     {"fuzz/subject/glue/a.c", "\"tools/inspect/b.h\""},
                                     {"proofs/engine/a.cpp", "\"fuzz/audit/b.hpp\""},
                                     {"tests/a.cpp", "\"bench/trace/b.hpp\""}})
    EXPECT_EXIT_CODE(lint(file, header), 0) << file;
}

TEST_F(IncludeOrder, AnyOtherIncludeFailsAndIsNamed) {
  for (const auto &[file, header, message] : std::vector<std::array<std::string, 3>>{
           {"alloc/core/a.hpp", "\"alloc/guarded/b.hpp\"", ":2: alloc/core may not include alloc\n"},
           {"alloc/heap/a.cpp", "<tools/common/b.hpp>", ":2: alloc may not include tools/common\n"},
           {"fuzz/reproduce/a.cpp", "\"fuzz/report/b.hpp\"",
            ":2: fuzz/reproduce may not include fuzz/report\n"},
           {"bench/trace/a.cpp", "\"proofs/engine/b.hpp\"", ":2: bench may not include proofs/engine\n"},
           {"proofs/mutate/a.cpp", "\"bench/trace/b.hpp\"", ":2: proofs/mutate may not include bench\n"},
           {"fuzz/model/a.cpp", "\"../audit/b.hpp\"", ":2: name the header by its path"},
           {"fuzz/novel/a.cpp", "<vector>", ":1: its folder is not listed"}}) {
    const Result result = lint(file, header);
    EXPECT_NE(result.code, 0) << file;
    EXPECT_THAT(result.err, HasSubstr(file + message));
  }
}

}  // namespace tagheap::test
