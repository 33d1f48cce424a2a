find_library(TAGHEAP_Z3 z3 REQUIRED)

# What does not depend on the core's code is built once, and serves every mutant too.
add_library(tagheap-symbolic STATIC engine/counter_example.cpp engine/mode.cpp engine/path.cpp prover/dependencies.cpp
            spec/arithmetic.cpp spec/contract.cpp spec/effects.cpp spec/format.cpp spec/guarded_words.cpp spec/invariant.cpp
            spec/lemmas.cpp spec/state.cpp spec/symbolic_heap.cpp)
target_link_libraries(tagheap-symbolic PUBLIC ${TAGHEAP_Z3})
target_compile_options(tagheap-symbolic PRIVATE -O1)
file(GLOB lint_sources CONFIGURE_DEPENDS lint/*.cpp)
add_library(tagheap-prover STATIC explore/explore.cpp prover/main.cpp prover/pool.cpp ${lint_sources})
target_link_libraries(tagheap-prover PUBLIC tagheap-symbolic tagheap-tool tagheap-harness)
target_compile_options(tagheap-prover PRIVATE -O1)
target_compile_definitions(tagheap-prover PRIVATE TAGHEAP_SOURCE_FOLDER="${PROJECT_SOURCE_DIR}")

set(theorems spec/bit_contracts.cpp theorems/bits.cpp spec/byte_contracts.cpp theorems/bytes.cpp theorems/calls/blocks.cpp
    theorems/calls/region.cpp theorems/checker/blocks.cpp theorems/checker/lists.cpp theorems/checker/verdict.cpp
    theorems/guarded/bits.cpp theorems/guarded/any_bytes.cpp theorems/guarded/loops.cpp theorems/guarded/sound.cpp
    spec/guarded_contracts.cpp spec/corrupt_contracts.cpp spec/policy.cpp theorems/steps.cpp)
add_executable(tagheap-prove ${theorems})
target_link_libraries(tagheap-prove PRIVATE tagheap-prover)
target_compile_options(tagheap-prove PRIVATE -O0)
add_dependencies(tagheap-prove subject-tagheap subject-tagheap-compact)

if(CMAKE_CXX_COMPILER_ID MATCHES Clang)
  file(GLOB c_api CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/alloc/heap/*)
  add_library(variant-again-counted OBJECT ${c_api})
  # The counts go only to the files that the prover names, and never to the user's folder.
  foreach(target tagheap-prove variant-again-counted)
    target_compile_options(${target} PRIVATE -O0 -fprofile-instr-generate=/dev/null -fcoverage-mapping)
  endforeach()
  target_link_libraries(tagheap-prove PRIVATE variant-again-counted -fprofile-instr-generate)
endif()

# --- Mutation, which repeats the build above on a changed copy of the core ---

if(TAGHEAP_HAS_FUZZER)
  list(TRANSFORM theorems REPLACE ".+" "\"proofs/\\0\"")
  list(JOIN theorems ", " theorems)
  file(GENERATE OUTPUT mutation_build.hpp CONTENT "#pragma once
inline constexpr const char *kCompiler = \"${CMAKE_CXX_COMPILER}\";
inline constexpr const char *kSourceFolder = \"${PROJECT_SOURCE_DIR}\";
inline constexpr const char *kTheoremSources[] = {${theorems}};
inline constexpr const char *kProverLibraries[] = {\"$<TARGET_FILE:tagheap-prover>\", \"$<TARGET_FILE:tagheap-symbolic>\",
  \"$<TARGET_FILE:tagheap-tool>\",
  \"$<TARGET_FILE:tagheap-harness>\", \"$<TARGET_FILE:fmt::fmt>\", \"${TAGHEAP_Z3}\"};
")
  add_executable(tagheap-mutate mutate/main.cpp mutate/mutants.cpp mutate/trial.cpp)
  target_include_directories(tagheap-mutate PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(tagheap-mutate PRIVATE tagheap-tool)
  target_compile_options(tagheap-mutate PRIVATE -O0)
  add_dependencies(tagheap-mutate tagheap-prover tagheap-audit)
endif()
