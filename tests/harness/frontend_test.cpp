// From a source's types to its adapter.
#include <gmock/gmock.h>

#include "fuzz/frontend/adapter.hpp"
#include "fuzz/frontend/signature.hpp"

namespace tagheap::fuzz {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

const Type kVoid;
const Type kBytes{Type::Is::bytes, "void *"};
const Type kRecord{Type::Is::record, "void *", 40};
const Type kOut{Type::Is::pointers, "void **"};
const Type kSize{Type::Is::integer, "unsigned long", 8};
const Type kShort{Type::Is::integer, "unsigned short", 2};
const Type kInt{Type::Is::integer, "int", 4, true};

Function function(const std::string &name, const Type &result, const std::vector<Parameter> &parameters) {
  return {name, {name}, result, parameters};
}

std::string body(Call call, const Type &result, const std::vector<Parameter> &parameters) try {
  return body_of_call(info(call), function("f", result, parameters));
} catch (const std::runtime_error &error) {
  return error.what();
}

Start start(const Type &result, const std::vector<Parameter> &parameters, bool zero_is_success = true) {
  const Function init = function("init", result, parameters);
  return start_by(&init, function("get", kBytes, {{"n", kSize}}), zero_is_success);
}

// The adapter of a source with these functions, which needs those symbols.
Adapter adapter_of(const std::vector<Function> &functions, const Words &calls,
                   const std::set<std::string> &needed = {}, const Claims &claims = {}) {
  Binary binary("");
  for (const Function &each : functions) binary.functions[each.symbol] = each;
  binary.undefined = needed;
  return make_adapter(binary, recognise(binary, parse_roles(calls), claims, "audit"), needed, claims, true);
}

const std::vector<Function> kOfC{function("malloc", kBytes, {{"n", kSize}}),
                                 function("free", kVoid, {{"p", kBytes}})};
const std::vector<Function> kPool{function("start", kVoid, {{"at", kBytes}, {"n", kSize}}),
                                  function("get", kBytes, {{"n", kSize}}),
                                  function("put", kVoid, {{"p", kBytes}})};
const Words kPoolCalls{"init=start", "malloc=get", "free=put"};

}  // namespace

TEST(Signature, TheHandleAndTheBlockAreFoundInAnyOrder) {
  EXPECT_EQ(body(Call::malloc, kBytes, {{"n", kSize}, {"h", kRecord}}), "  return f(size, heap);\n");
  EXPECT_EQ(body(Call::free, kVoid, {{"p", kBytes}, {"h", kRecord}}), "  f(block, heap);\n");
  EXPECT_EQ(body(Call::free, kInt, {{"h", kBytes}, {"p", kBytes}}), "  f(heap, block);\n");
  EXPECT_EQ(body(Call::free, kVoid, {{"p", kBytes}, {"pool", kBytes}}), "  f(block, heap);\n");
  EXPECT_EQ(body(Call::realloc, kBytes, {{"h", kRecord}, {"p", kBytes}, {"n", kSize}, {"flags", kInt}}),
            "  return f(heap, block, size, 0);\n");
}

TEST(Signature, AnAlignmentIsKnownByItsName) {
  EXPECT_EQ(body(Call::aligned_alloc, kBytes, {{"a", kSize}, {"b", kSize}}),
            "  return f(alignment, size);\n");
  EXPECT_EQ(body(Call::aligned_alloc, kBytes, {{"n", kSize}, {"align", kSize}}),
            "  return f(size, alignment);\n");
  EXPECT_EQ(body(Call::malloc, kBytes, {{"n", kSize}, {"align", kSize}}),
            "  return f(size, subject_alignment());\n");
  EXPECT_EQ(body(Call::aligned_alloc, kInt, {{"out", kOut}, {"a", kSize}, {"n", kSize}}),
            "  void *block = NULL;\n  f(&block, alignment, size);\n  return block;\n");
}

TEST(Signature, ASizeThatAParameterCannotHoldIsNotPassed) {
  EXPECT_EQ(body(Call::malloc, kBytes, {{"n", kShort}}),
            "  if (size > 0xffffu) return NULL;\n  return f(size);\n");
  EXPECT_THAT(body(Call::calloc, kBytes, {{"a", kInt}, {"b", kSize}}), HasSubstr("count > 0x7fffffffu"));
}

TEST(Signature, WhatCannotBeToldIsRefusedByName) {
  EXPECT_THAT(
      body(Call::malloc, kBytes, {{"h", kRecord}, {"size", kSize}, {"pad_bytes", kSize}}),
      AllOf(HasSubstr("parameter 3 (pad_bytes)"), HasSubstr("--call 'malloc=f(heap, size, PAD_BYTES)'")));
  EXPECT_THAT(body(Call::malloc, kVoid, {{"n", kSize}}), HasSubstr("not those of a malloc"));
  EXPECT_THROW(start(kVoid, {{"at", kBytes}}), std::runtime_error);
}

TEST(Signature, ASizedCallIsKnownByItsParameters) {
  const auto sized = [](const std::string &role, const Type &result,
                        const std::vector<Parameter> &parameters) {
    const Function f = function("f", result, parameters);
    return body_of_call(call_by(role, f), f);
  };
  EXPECT_EQ(sized("free", kVoid, {{"p", kBytes}, {"align", kSize}, {"len", kInt}}),
            "  f(block, alignment, size);\n");
  EXPECT_EQ(sized("realloc", kBytes, {{"p", kBytes}, {"new_size", kSize}, {"old_size", kSize}}),
            "  return f(block, size, old_size);\n");
}

TEST(Expression, MentionsOnlyVariables) {
  EXPECT_TRUE(mentions("f(a,size)", "size"));
  EXPECT_TRUE(mentions(R"(f("\"", size))", "size"));
  for (const char *text : {"heap->size", "a.size", "std::size(a)", "sizeof a", "old_size", R"(f("a size"))"})
    EXPECT_FALSE(mentions(text, "size")) << text;
}

TEST(Signature, InitGivesAHandleOrFillsOne) {
  EXPECT_EQ(start(kRecord, {{"at", kBytes}, {"n", kSize}}).body, "  return init(memory, size);\n");
  EXPECT_THAT(start(kVoid, {{"h", kRecord}, {"at", kBytes}, {"end", kBytes}}).body,
              AllOf(HasSubstr("state[40]"),
                    HasSubstr("init(state, memory, (void *)((char *)memory + size));\n  return state;")));
  EXPECT_THAT(start(kInt, {{"out", kOut}, {"at", kBytes}, {"n", kSize}}).body,
              HasSubstr("== 0 ? *(void **)state : NULL"));
  EXPECT_THAT(start(kInt, {{"at", kBytes}, {"n", kSize}}, false).body, HasSubstr("> 0 ? memory : NULL"));
  EXPECT_FALSE(start(kVoid, {}).takes_region);
}

TEST(Adapter, HasACallForEachRoleAndNoOther) {
  const Adapter made = adapter_of(kPool, kPoolCalls, {}, {{"reuses-freed"}, 32});
  EXPECT_THAT(made.code,
              AllOf(HasSubstr("void subject_free(void *heap, void *block) {\n  put(block);\n}"),
                    HasSubstr("subject_alignment(void) { return 32; }"), HasSubstr("SUBJECT_REUSES_FREED"),
                    Not(HasSubstr("subject_realloc")), Not(HasSubstr("SUBJECT_OWN_MEMORY"))));
  EXPECT_FALSE(made.ignores_region);
  EXPECT_EQ(made.names, "");
}

TEST(Adapter, SuppliesTheSystemAndKeepsCsNamesApart) {
  const Adapter made = adapter_of(kOfC, {"lock=enter", "unlock=leave"}, {"sbrk", "enter", "leave", "memcpy"});
  EXPECT_THAT(made.supplied, testing::ElementsAre("enter", "leave", "sbrk"));
  EXPECT_THAT(made.code, AllOf(HasSubstr("SIM_USES (SIM_BREAK | SIM_ZEROES | SIM_LOCK)"),
                               HasSubstr("SUBJECT_OWN_MEMORY")));
  EXPECT_THAT(made.names, AllOf(HasSubstr("malloc audited_malloc"), HasSubstr("sbrk audited_sbrk")));
  EXPECT_THAT(adapter_of(kPool, kPoolCalls, {"malloc"}).code, HasSubstr("SIM_C_LIBRARY"));
}

}  // namespace tagheap::fuzz
