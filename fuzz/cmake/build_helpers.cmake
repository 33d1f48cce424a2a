# How subjects, sanitized code and data files are built into the tree.

set(TAGHEAP_SANITIZE -fsanitize=address,undefined -fno-sanitize-recover=all CACHE INTERNAL "")
if(CMAKE_CXX_COMPILER_ID MATCHES Clang)
  set(TAGHEAP_HAS_FUZZER ON CACHE INTERNAL "")
else()
  set(TAGHEAP_HAS_FUZZER OFF CACHE INTERNAL "")
  message(STATUS "tagheap: without clang there is no libFuzzer, so subjects are audited as black boxes")
endif()

# A counter in every basic block, and no code shared between blocks, so that each instruction belongs to the counter before it.
set(TAGHEAP_COUNT_LINES "-fsanitize-coverage=no-prune -mllvm -enable-tail-merge=0" CACHE INTERNAL "")

function(tagheap_sanitize target)
  target_compile_options(${target} PRIVATE ${TAGHEAP_SANITIZE} -O1 -gline-tables-only -fno-omit-frame-pointer)
  target_link_options(${target} PRIVATE ${TAGHEAP_SANITIZE} $<$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>:-no-pie>) # see compile.hpp
  target_compile_definitions(${target} PRIVATE TAGHEAP_NO_WATCH TAGHEAP_CHECK_ACCESSES)
endfunction()

# Sanitizers, and the coverage that steers libFuzzer.
function(tagheap_instrument target)
  tagheap_sanitize(${target})
  target_compile_options(${target} PRIVATE -fsanitize=fuzzer-no-link)
endfunction()

# Builds FOLDER/NAME.so for release, and FOLDER/instrumented/NAME.so for fuzzing.
# The release build is one unit, so that the adapter costs no call.
function(tagheap_subject name folder)
  set(targets subject-${name})
  if(TAGHEAP_HAS_FUZZER)
    list(APPEND targets subject-${name}-instrumented)
  endif()
  foreach(target IN LISTS targets)
    add_library(${target} MODULE ${ARGN})
    set_target_properties(${target} PROPERTIES PREFIX "" OUTPUT_NAME ${name} CXX_VISIBILITY_PRESET hidden
                          LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${folder})
  endforeach()
  set_target_properties(subject-${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_options(subject-${name} PRIVATE -fno-plt)
  target_link_options(subject-${name} PRIVATE LINKER:--as-needed)
  if(TAGHEAP_HAS_FUZZER)
    tagheap_instrument(subject-${name}-instrumented)
    target_compile_options(subject-${name}-instrumented PRIVATE "SHELL:${TAGHEAP_COUNT_LINES}" -fdebug-info-for-profiling)
    set_target_properties(subject-${name}-instrumented PROPERTIES
                          LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${folder}/instrumented)
  endif()
  set(subject_targets ${targets} PARENT_SCOPE)
endfunction()

# Installs a folder of data, and links it into the build tree.
function(tagheap_share folder)
  get_filename_component(name ${folder} NAME)
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/tagheap)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${folder} ${PROJECT_BINARY_DIR}/share/tagheap/${name} SYMBOLIC)
  install(DIRECTORY ${folder} DESTINATION ${CMAKE_INSTALL_DATADIR}/tagheap USE_SOURCE_PERMISSIONS)
endfunction()
