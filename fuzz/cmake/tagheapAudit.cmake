# tagheap_add_subject(NAME SOURCES file... [INCLUDE_DIRECTORIES folder...] [DEFINITIONS macro...] [SECONDS n]
#                     [CALLS role=call...] [PROMISES name...] [ALIGNMENT n] [BITS 32] [KNOWN report.json]
#                     [THREADS n] [JOBS n] [CORPUS folder] [OPERATIONS n] [MAX_REQUEST n] [STRICT]
#                     [HANDLE type] [STUBS name...] [COMPILE_COMMANDS folder])
#
# Adds the libFuzzer program NAME-fuzzer, and two tests: NAME.audit, and NAME.corpus, which replays tagheap's
# corpus and the project's own NAME-corpus folder. They are built with clang, whatever the project uses.
function(tagheap_add_subject name)
  cmake_parse_arguments(PARSE_ARGV 1 the STRICT "HANDLE;COMPILE_COMMANDS;OPERATIONS;MAX_REQUEST;SECONDS;ALIGNMENT;BITS;KNOWN;THREADS;JOBS;CORPUS"
                        "SOURCES;INCLUDE_DIRECTORIES;DEFINITIONS;CALLS;PROMISES;STUBS")
  get_property(audit GLOBAL PROPERTY TAGHEAP_AUDIT_PROGRAM)
  if(NOT the_SOURCES OR the_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "tagheap_add_subject(${name}): list the allocator's files after SOURCES")
  endif()
  if(NOT the_SECONDS AND NOT the_OPERATIONS)
    set(the_SECONDS 20)
  endif()
  list(TRANSFORM the_INCLUDE_DIRECTORIES PREPEND -I)
  list(TRANSFORM the_DEFINITIONS PREPEND -D)
  string(REPLACE "\\;" "$<SEMICOLON>" the_CALLS "${the_CALLS}") # of an expression, and not of the list
  list(TRANSFORM the_CALLS PREPEND --call=)
  list(TRANSFORM the_PROMISES PREPEND --promise=)
  list(TRANSFORM the_STUBS PREPEND --stub=)
  list(TRANSFORM the_COMPILE_COMMANDS PREPEND -p)
  foreach(option HANDLE OPERATIONS MAX_REQUEST SECONDS ALIGNMENT BITS KNOWN THREADS JOBS CORPUS)
    string(TOLOWER ${option} flag)
    string(REPLACE _ - flag ${flag})
    list(TRANSFORM the_${option} PREPEND --${flag}=)
  endforeach()
  set(subject ${the_SOURCES} ${the_INCLUDE_DIRECTORIES} ${the_DEFINITIONS} ${the_CALLS} ${the_PROMISES} ${the_ALIGNMENT}
      ${the_BITS} ${the_KNOWN} ${the_MAX_REQUEST} ${the_HANDLE} ${the_STUBS} ${the_COMPILE_COMMANDS})
  if(the_STRICT)
    list(APPEND subject --strict)
  endif()
  set(fuzzer "${CMAKE_CURRENT_BINARY_DIR}/${name}-fuzzer")

  # Built every time, since a header may have changed.
  add_custom_target(${name}-fuzz-target ALL COMMAND "${audit}" --build-fuzzer "${fuzzer}" ${subject}
                    BYPRODUCTS "${fuzzer}" WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}" VERBATIM)
  add_test(NAME ${name}.audit WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
           COMMAND "${audit}" ${subject} ${the_SECONDS} ${the_OPERATIONS} ${the_THREADS} ${the_JOBS} ${the_CORPUS}
                   --out "${CMAKE_CURRENT_BINARY_DIR}/${name}-report")
  get_property(corpora GLOBAL PROPERTY TAGHEAP_SEED_CORPUS)
  if(IS_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}/${name}-corpus")
    list(APPEND corpora "${CMAKE_CURRENT_SOURCE_DIR}/${name}-corpus")
  endif()
  add_test(NAME ${name}.corpus COMMAND "${fuzzer}" -runs=0 -detect_leaks=0 ${corpora})
endfunction()
