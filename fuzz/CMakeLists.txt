include(cmake/build_helpers.cmake)
if(TAGHEAP_QUICK)
  set(TAGHEAP_HAS_FUZZER OFF CACHE INTERNAL "") # and so no instrumented subjects, and no 32-bit workers
endif()

find_library(TAGHEAP_LIBDW dw REQUIRED)
find_library(TAGHEAP_LIBELF elf REQUIRED)

# --- The harness: the model, with what loads and feeds a subject ---

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS targets/harness.cpp)
file(STRINGS targets/harness.cpp harness_sources REGEX "^#include")
list(TRANSFORM harness_sources REPLACE "#include \"(.*)\"" "${PROJECT_SOURCE_DIR}/\\1")
# tagheap-tool has it too, and a program that links both must be able to take just one.
set_source_files_properties(../tools/common/child.cpp DIRECTORY . ../tools PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
set(stage_sources worker/directed.cpp worker/directed_cases.cpp worker/query_states.cpp worker/crash_handler.cpp worker/record.cpp worker/prune.cpp
    worker/replay.cpp worker/call_recorder.cpp worker/main.cpp)

# --- Built-in subjects ---

set(alloc ${PROJECT_SOURCE_DIR}/alloc)
add_custom_target(subjects)
function(builtin_subject name)
  tagheap_subject(${name} lib/tagheap ${ARGN})
  install(TARGETS subject-${name} LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/tagheap)
  if(TAGHEAP_HAS_FUZZER)
    install(TARGETS subject-${name}-instrumented LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/tagheap/instrumented)
  endif()
  add_dependencies(subjects subject-${name})
  add_dependencies(tagheap-audit ${subject_targets})
  set(subject_targets ${subject_targets} PARENT_SCOPE)
endfunction()

# --- tagheap-audit and its workers ---

if(TAGHEAP_HAS_FUZZER)
  execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-runtime-dir OUTPUT_VARIABLE runtime OUTPUT_STRIP_TRAILING_WHITESPACE)
  set(runtimes ${runtime} ${runtime}/../linux ${runtime}/../i386-pc-linux-gnu)
  find_library(TAGHEAP_LIBFUZZER NAMES clang_rt.fuzzer_no_main-${CMAKE_SYSTEM_PROCESSOR} clang_rt.fuzzer_no_main
               HINTS ${runtimes} REQUIRED)
  find_library(TAGHEAP_LIBFUZZER_32 NAMES clang_rt.fuzzer_no_main-i386 HINTS ${runtimes})
  find_program(TAGHEAP_GXX_32 i686-linux-gnu-g++)
endif()

# The harness and the two workers, for one width of pointer. Only the subject is built with the sanitizers, so that
# checking it is quick. The archive is also what `tagheap-audit --build-fuzzer` links a user's subject with.
function(add_workers suffix libfuzzer)
  set(harness tagheap-harness${suffix})
  add_library(${harness} STATIC ${harness_sources} targets/operations.cpp)
  set_source_files_properties(targets/operations.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  target_compile_definitions(${harness} PRIVATE TAGHEAP_MEETS_ASAN)
  target_compile_options(${harness} PUBLIC ${ARGN})
  target_link_options(${harness} PUBLIC ${ARGN})
  target_link_libraries(${harness} PUBLIC ${CMAKE_DL_LIBS})
  set_target_properties(${harness} PROPERTIES ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/tagheap
                        POSITION_INDEPENDENT_CODE ON)
  install(TARGETS ${harness} ARCHIVE DESTINATION ${CMAKE_INSTALL_LIBDIR}/tagheap)

  add_library(tagheap-stages${suffix} OBJECT ${stage_sources})
  target_link_libraries(tagheap-stages${suffix} PUBLIC ${harness})
  add_executable(worker${suffix} worker/random_fuzzer.cpp)
  target_link_libraries(worker${suffix} PRIVATE tagheap-stages${suffix})
  list(APPEND workers worker${suffix})
  if(libfuzzer)
    add_executable(worker-asan${suffix} worker/libfuzzer.cpp subject/glue/throwing_new.cpp)
    target_link_libraries(worker-asan${suffix} PRIVATE tagheap-stages${suffix}
                          -Wl,--whole-archive ${libfuzzer} -Wl,--no-whole-archive)
    # Subjects are loaded later, and call libFuzzer's hooks and the sanitizers'.
    target_link_options(worker-asan${suffix} PRIVATE -fsanitize=address,undefined -no-pie
                        "LINKER:--export-dynamic-symbol=__sanitizer_*,--export-dynamic-symbol=__sancov_*"
                        "LINKER:--export-dynamic-symbol=__asan_*,--export-dynamic-symbol=__ubsan_*")
    list(APPEND workers worker-asan${suffix})
  endif()
  set(workers ${workers} PARENT_SCOPE)
endfunction()

add_executable(rapidcheck-runs worker/rapidcheck.cpp)
target_link_libraries(rapidcheck-runs PRIVATE rapidcheck tagheap-harness)
set(workers rapidcheck-runs)
add_workers("" "${TAGHEAP_LIBFUZZER}")
if(TAGHEAP_LIBFUZZER_32 AND TAGHEAP_GXX_32 AND EXISTS /lib/ld-linux.so.2 AND CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  add_workers(-32 ${TAGHEAP_LIBFUZZER_32} --target=i686-linux-gnu -msse2 -Wno-conversion)
else()
  message(STATUS "tagheap: --bits 32 is left out. It needs x86-64, clang, g++-i686-linux-gnu and libc6-i386")
endif()
set_target_properties(${workers} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/libexec/tagheap)
install(TARGETS ${workers} RUNTIME DESTINATION ${CMAKE_INSTALL_LIBEXECDIR}/tagheap)

file(GLOB builder_sources CONFIGURE_DEPENDS frontend/*.cpp)
add_library(tagheap-builder STATIC ${builder_sources})
# Subjects must be compiled for the sanitizer runtime that the worker holds.
set(clang clang)
if(TAGHEAP_HAS_FUZZER)
  string(REGEX MATCH "^[0-9]+" major ${CMAKE_CXX_COMPILER_VERSION})
  find_program(TAGHEAP_SUBJECT_CLANG NAMES clang-${major} clang REQUIRED)
  get_filename_component(clang ${TAGHEAP_SUBJECT_CLANG} NAME)
endif()
string(REPLACE " " "\",\"" count_lines "${TAGHEAP_COUNT_LINES}")
target_compile_definitions(tagheap-builder PRIVATE TAGHEAP_CLANG="${clang}" TAGHEAP_COUNT_LINES="${count_lines}")
target_link_libraries(tagheap-builder PUBLIC tagheap-tool PRIVATE ${TAGHEAP_LIBDW} ${TAGHEAP_LIBELF} ${CMAKE_DL_LIBS})

file(GLOB auditor_sources CONFIGURE_DEPENDS audit/*.cpp report/*.cpp reproduce/*.cpp)
list(FILTER auditor_sources EXCLUDE REGEX /main\\.cpp$)
add_library(tagheap-auditor STATIC ${auditor_sources} ${PROJECT_SOURCE_DIR}/tools/formats/ops_reader.cpp)
target_link_libraries(tagheap-auditor PUBLIC tagheap-builder tagheap-input tagheap-harness -pthread)
# They wait on other programs, and build in half the time so.
foreach(library tagheap-builder tagheap-auditor)
  target_compile_options(${library} PRIVATE -O1)
endforeach()
add_executable(tagheap-audit audit/main.cpp)
target_compile_options(tagheap-audit PRIVATE -O0)
target_link_libraries(tagheap-audit PRIVATE tagheap-auditor)
add_dependencies(tagheap-audit ${workers})
install(TARGETS tagheap-audit RUNTIME DESTINATION ${CMAKE_INSTALL_BINDIR})
tagheap_share(corpus)
tagheap_share(frontend/templates)
tagheap_share(subject/glue)
tagheap_share(ci)

# A fuzzing service builds the harness with its own compiler and library.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/tagheap/harness)
foreach(folder fuzz tools)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${PROJECT_BINARY_DIR}/share/tagheap/harness/${folder} SYMBOLIC)
endforeach()
file(GLOB harness_headers CONFIGURE_DEPENDS model/*.hpp subject/*.hpp subject/glue/port.h ../tools/common/*.hpp ../tools/formats/*.hpp
     worker/encoded_op.hpp targets/target.hpp)
foreach(file ${harness_sources} ${harness_headers} targets/harness.cpp targets/operations.cpp)
  get_filename_component(file ${file} ABSOLUTE)
  get_filename_component(folder ${file} DIRECTORY)
  file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${folder})
  install(FILES ${file} DESTINATION ${CMAKE_INSTALL_DATADIR}/tagheap/harness/${folder})
endforeach()
install(FILES cmake/tagheapAudit.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/tagheap)
file(CREATE_LINK ${alloc}/include ${PROJECT_BINARY_DIR}/include SYMBOLIC)

builtin_subject(tagheap ${TAGHEAP_HEAP_SOURCES} subject/builtin/tagheap_subject.cpp)

builtin_subject(tagheap-cached ${TAGHEAP_HEAP_SOURCES} ${alloc}/layers/cache.cpp subject/builtin/cached_subject.cpp)

builtin_subject(tagheap-compact ${TAGHEAP_COMPACT_SOURCES} ${alloc}/layers/names.cpp subject/builtin/tagheap_subject.cpp)
set_property(TARGET ${subject_targets} APPEND PROPERTY COMPILE_DEFINITIONS SUBJECT_COMPACT)

builtin_subject(tagheap-guarded ${TAGHEAP_GUARDED_SOURCES} ${alloc}/layers/names.cpp subject/builtin/guarded_subject.cpp)

foreach(design IN ITEMS DoublyLinked AddressOrdered SinglyLinked ImplicitList AppendOnly)
  string(REGEX REPLACE "([a-z])([A-Z])" "\\1-\\2" name ${design})
  string(TOLOWER ${name} name)
  builtin_subject(${name} subject/builtin/classic_subject.cpp)
  set_property(TARGET ${subject_targets} APPEND PROPERTY COMPILE_DEFINITIONS TAGHEAP_CLASSIC=${design}
               $<$<STREQUAL:${design},DoublyLinked>:TAGHEAP_CLASSIC_HAS_REALLOC>)
endforeach()

# --- libFuzzer targets ---

if(TAGHEAP_HAS_FUZZER)
  add_custom_target(fuzz-targets)

  add_library(tagheap-harness-asan STATIC ${harness_sources})
  tagheap_sanitize(tagheap-harness-asan)

  function(fuzzed_code name)
    add_library(${name} OBJECT ${ARGN})
    tagheap_instrument(${name})
    target_compile_definitions(${name} PRIVATE FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
    target_compile_options(${name} PRIVATE -fprofile-instr-generate=/dev/null -fcoverage-mapping) # for coverage.sh
    target_link_options(${name} INTERFACE -fprofile-instr-generate)
  endfunction()

  function(fuzz_target name source)
    add_executable(fuzz-${name} ${source})
    tagheap_sanitize(fuzz-${name})
    target_link_options(fuzz-${name} PRIVATE -fsanitize=fuzzer)
    target_link_libraries(fuzz-${name} PRIVATE ${ARGN} tagheap-harness-asan)
    set_target_properties(fuzz-${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/fuzzers
                          OUTPUT_NAME ${name})
    add_dependencies(fuzz-targets fuzz-${name})
  endfunction()

  set(called ${TAGHEAP_HEAP_SOURCES})
  list(FILTER called EXCLUDE REGEX sizing) # no target sizes a region
  fuzzed_code(fuzzed-heap ${called})
  fuzzed_code(fuzzed-bare subject/builtin/tagheap_subject.cpp)
  fuzz_target(operations targets/operations.cpp fuzzed-heap fuzzed-bare)
  fuzz_target(damage targets/damage.cpp fuzzed-heap fuzzed-bare)
  fuzzed_code(fuzzed-cache ${alloc}/layers/cache.cpp subject/builtin/cached_subject.cpp)
  fuzz_target(cached targets/operations.cpp fuzzed-heap fuzzed-cache)
  fuzzed_code(fuzzed-guards ${TAGHEAP_GUARDED_SOURCES})
  fuzz_target(guarded targets/guarded.cpp fuzzed-guards)
  fuzzed_code(fuzzed-narrow ${TAGHEAP_COMPACT_SOURCES})
  fuzzed_code(fuzzed-compact subject/builtin/tagheap_subject.cpp ${alloc}/layers/names.cpp)
  target_compile_definitions(fuzzed-compact PRIVATE SUBJECT_COMPACT)
  fuzz_target(compact targets/compact.cpp fuzzed-narrow fuzzed-compact)
  fuzzed_code(fuzzed-readers ${TAGHEAP_READER_SOURCES})
  target_link_libraries(fuzzed-readers PUBLIC ZLIB::ZLIB LibLZMA::LibLZMA ${TAGHEAP_ZSTD})
  fuzz_target(images targets/images.cpp fuzzed-heap fuzzed-guards fuzzed-narrow fuzzed-readers)
  fuzz_target(traces targets/traces.cpp fuzzed-heap fuzzed-guards fuzzed-narrow fuzzed-readers)
endif()
