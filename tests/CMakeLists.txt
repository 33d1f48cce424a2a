# Each folder is one program, and takes any .cpp file that is put in it. The quick tests are those of heap/, layers/,
# harness/ and tools/: they run only what was built. A test that needs a compiler, an emulator or a browser goes in system/.
find_package(GTest REQUIRED)
include(GoogleTest)

add_compile_options(-Wno-conversion $<$<BOOL:${TAGHEAP_QUICK}>:-O0>)
add_compile_definitions(TAGHEAP_SOURCE_DIR="${PROJECT_SOURCE_DIR}" TAGHEAP_BUILD_DIR="${PROJECT_BINARY_DIR}")
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

foreach(folder harness heap layers proofs system tools)
  file(GLOB ${folder}_tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${folder}/*.cpp)
endforeach()
list(REMOVE_ITEM layers_tests layers/guarded_model_test.cpp layers/threads_test.cpp) # each has its own sanitizer

# The LIBRARY tests run no tool, so any compiler will do: build `library-tests`, and run `ctest -L library`.
# SLOW is a filter, in GoogleTest's form, of tests that lie among quick ones and are not.
add_custom_target(library-tests)
function(test_program name)
  cmake_parse_arguments(PARSE_ARGV 1 the LIBRARY SLOW "SOURCES;LIBRARIES")
  add_executable(${name} ${the_SOURCES})
  target_link_libraries(${name} PRIVATE ${the_LIBRARIES} GTest::gmock GTest::gtest_main)
  if(the_LIBRARY)
    add_dependencies(library-tests ${name})
    set(label LABELS library)
  endif()
  if(TAGHEAP_QUICK AND the_SLOW)
    set(filter TEST_FILTER -${the_SLOW})
  endif()
  gtest_discover_tests(${name} ${filter} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT 900 ${label})
endfunction()

# --- The prover. It comes first, so that its long test of a mutant does not end the run on one core. ---

if(NOT TAGHEAP_QUICK)
  test_program(proof-tests SOURCES ${proofs_tests} ${PROJECT_SOURCE_DIR}/proofs/spec/policy.cpp
               LIBRARIES tagheap-symbolic tagheap-tool)
  target_compile_options(proof-tests PRIVATE -O0)
endif()

# --- The heaps and the layers ---

test_program(heap-tests LIBRARY SOURCES ${heap_tests} LIBRARIES tagheap tagheap-harness)
target_compile_options(heap-tests PRIVATE -O0)
test_program(layer-tests LIBRARY SOURCES ${layers_tests} LIBRARIES tagheap tagheap-harness rapidcheck)

if(TAGHEAP_HAS_FUZZER)
  test_program(guarded-tests SOURCES layers/guarded_model_test.cpp LIBRARIES fuzzed-guards rapidcheck)
  tagheap_sanitize(guarded-tests)
else()
  test_program(guarded-tests SOURCES layers/guarded_model_test.cpp LIBRARIES tagheap rapidcheck)
endif()

if(TAGHEAP_QUICK)
  test_program(thread-tests SOURCES layers/threads_test.cpp ${TAGHEAP_PROCESS_SOURCES} LIBRARIES tagheap)
else()
  test_program(thread-tests SOURCES layers/threads_test.cpp ${TAGHEAP_HEAP_SOURCES} ${TAGHEAP_PROCESS_SOURCES})
  target_compile_options(thread-tests PRIVATE -fsanitize=thread -O1 -g)
  target_link_options(thread-tests PRIVATE -fsanitize=thread)
endif()

add_executable(preloaded subjects/preloaded/calls.cpp subjects/preloaded/forks.cpp subjects/preloaded/memory.cpp
                         subjects/preloaded/threads.cpp)
target_compile_options(preloaded PRIVATE -O0 -fno-builtin)
target_link_libraries(preloaded PRIVATE ${CMAKE_DL_LIBS} -pthread)
add_dependencies(preloaded tagheap-malloc)
add_dependencies(library-tests preloaded)

function(preloaded_case test case library)
  add_test(NAME ${test}.${case} COMMAND env LD_LIBRARY_PATH=${CMAKE_LIBRARY_OUTPUT_DIRECTORY} LD_PRELOAD=${library}
                                        $<TARGET_FILE:preloaded> ${case})
  set_tests_properties(${test}.${case} PROPERTIES LABELS library TIMEOUT 120 FAIL_REGULAR_EXPRESSION "be preloaded")
endfunction()

# That glibc passes these too shows that they ask nothing odd.
set(as_on_glibc edges operators reentry idle_detached_threads fork_among_threads fork_among_streams
    fork_with_early_handlers fork_in_a_signal_handler large_buffers_are_reused mallopt_keeps_pages)
foreach(case ${as_on_glibc})
  preloaded_case(Glibc ${case} "")
endforeach()
foreach(case ${as_on_glibc} calls_in_the_last_destructor fork_in_mid_call memory_goes_back twenty_gib mappings_stay_few
        idle_pages_pay_for_a_mapping locked_memory_follows_use a_trim_frees_between_survivors)
  preloaded_case(Malloc ${case} libtagheap-malloc.so)
endforeach()

# --- The harness and the tools ---

test_program(harness-tests SOURCES ${harness_tests} ${PROJECT_SOURCE_DIR}/fuzz/subject/builtin/tagheap_subject.cpp
             LIBRARIES tagheap tagheap-auditor SLOW Logs.*IsReadAsItWrites)
target_compile_options(harness-tests PRIVATE $<IF:$<BOOL:${TAGHEAP_QUICK}>,-O0,-O1>)

test_program(tool-tests SOURCES ${tools_tests} LIBRARIES tagheap tagheap-tool SLOW */Manual.*:Manual.*)
target_compile_options(tool-tests PRIVATE -O0)

if(TAGHEAP_QUICK)
  target_precompile_headers(heap-tests PRIVATE <gtest/gtest.h>)
  target_precompile_headers(layer-tests PRIVATE <gtest/gtest.h>)
  target_precompile_headers(harness-tests PRIVATE <gmock/gmock.h> <nlohmann/json.hpp>)
  target_precompile_headers(tool-tests PRIVATE <gmock/gmock.h> <nlohmann/json.hpp>)
  return()
endif()

# --- The rest is slow to build or to run ---

add_library(lying MODULE subjects/lying.cpp)
target_link_libraries(lying PRIVATE tagheap)
set_target_properties(lying PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

test_program(system-tests SOURCES ${system_tests} LIBRARIES tagheap tagheap-tool)
target_compile_options(system-tests PRIVATE -O0)

# The heaps again, open to inlining into their tests under strict aliasing.
set(heap_sources ${TAGHEAP_HEAP_SOURCES} ${TAGHEAP_COMPACT_SOURCES} ${TAGHEAP_GUARDED_SOURCES})
add_executable(variant-again-lto ${heap_tests} ${heap_sources})
set_source_files_properties(${heap_sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_options(variant-again-lto PRIVATE -O3 -fstrict-aliasing)
set_target_properties(variant-again-lto PROPERTIES INTERPROCEDURAL_OPTIMIZATION ON)
target_link_libraries(variant-again-lto PRIVATE tagheap-harness GTest::gtest_main)
add_test(NAME Heap.AtO3WithLto COMMAND variant-again-lto)

add_test(NAME Benchmarks.EveryCaseRuns COMMAND tagheap-bench --benchmark_repetitions=1 --benchmark_min_time=0)
set_tests_properties(Benchmarks.EveryCaseRuns PROPERTIES PASS_REGULAR_EXPRESSION "geometric mean \\| +[0-9]")

add_test(NAME Benchmarks.TheWorstCaseIsCounted COMMAND tagheap-worst-case --quick)
set_tests_properties(Benchmarks.TheWorstCaseIsCounted PROPERTIES PASS_REGULAR_EXPRESSION " 100 +[1-9][0-9]+ / [1-9][0-9]+\n")

if(TAGHEAP_HAS_FUZZER)
  add_test(NAME Corpus.TakesEveryBranch COMMAND ${PROJECT_SOURCE_DIR}/fuzz/coverage.sh ${PROJECT_BINARY_DIR}
                                                ${PROJECT_SOURCE_DIR}/fuzz/corpus/v1)
endif()
