# tagheap_add_subject(NAME SOURCES file... [INCLUDE_DIRECTORIES folder...] [DEFINITIONS macro...] [SECONDS n])
#
# Adds the libFuzzer program NAME-fuzzer, and two tests: NAME.audit, and NAME.corpus, which replays tagheap's
# corpus and the project's own NAME-corpus folder. They are built with clang, whatever the project uses.
function(tagheap_add_subject name)
  cmake_parse_arguments(PARSE_ARGV 1 the "" SECONDS "SOURCES;INCLUDE_DIRECTORIES;DEFINITIONS")
  get_property(audit GLOBAL PROPERTY TAGHEAP_AUDIT_PROGRAM)
  if(NOT the_SOURCES OR the_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "tagheap_add_subject(${name}): list the allocator's files and its adapter after SOURCES")
  endif()
  if(NOT the_SECONDS)
    set(the_SECONDS 20)
  endif()
  list(TRANSFORM the_INCLUDE_DIRECTORIES PREPEND -I)
  list(TRANSFORM the_DEFINITIONS PREPEND -D)
  set(subject ${the_SOURCES} ${the_INCLUDE_DIRECTORIES} ${the_DEFINITIONS})
  set(fuzzer "${CMAKE_CURRENT_BINARY_DIR}/${name}-fuzzer")

  # Built every time, since a header may have changed.
  add_custom_target(${name}-fuzz-target ALL COMMAND "${audit}" --build-fuzzer "${fuzzer}" ${subject}
                    BYPRODUCTS "${fuzzer}" WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}" VERBATIM)
  add_test(NAME ${name}.audit WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
           COMMAND "${audit}" ${subject} --seconds ${the_SECONDS} --out "${CMAKE_CURRENT_BINARY_DIR}/${name}-report")
  get_property(corpora GLOBAL PROPERTY TAGHEAP_SEED_CORPUS)
  if(IS_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}/${name}-corpus")
    list(APPEND corpora "${CMAKE_CURRENT_SOURCE_DIR}/${name}-corpus")
  endif()
  add_test(NAME ${name}.corpus COMMAND "${fuzzer}" -runs=0 ${corpora})
endfunction()
