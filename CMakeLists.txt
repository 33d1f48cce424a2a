cmake_minimum_required(VERSION 3.21)

# libFuzzer comes with clang, so a checkout uses it unless told otherwise. Consumers keep their own compiler.
if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR AND NOT CMAKE_CXX_COMPILER AND NOT CMAKE_TOOLCHAIN_FILE
   AND NOT DEFINED ENV{CXX})
  find_program(TAGHEAP_CLANGXX clang++)
  find_program(TAGHEAP_CLANG clang)
  if(TAGHEAP_CLANGXX AND TAGHEAP_CLANG)
    set(CMAKE_CXX_COMPILER ${TAGHEAP_CLANGXX})
    set(CMAKE_C_COMPILER ${TAGHEAP_CLANG})
  endif()
endif()

file(STRINGS alloc/include/tagheap/tagheap.h version REGEX "define TAGHEAP_VERSION ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version}")
project(tagheap VERSION ${version} DESCRIPTION "A constant-time allocator that you can check" LANGUAGES C CXX)

option(TAGHEAP_TOOLS "Build the tools and the subjects" ${PROJECT_IS_TOP_LEVEL})
option(TAGHEAP_TESTS "Build the tests, the proofs and the benchmarks" ${TAGHEAP_TOOLS})

include(GNUInstallDirs)
include(alloc/cmake/folders.cmake)

set(CMAKE_CXX_STANDARD 20) # the tools and the proofs; alloc/ lowers it
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
  endif()
  string(REPLACE -O3 -O2 CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
  add_compile_options(-Wall -Wextra -Wconversion)
  # The build tree has the shape of a plain installation, so the tools find their files in either.
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  set(CMAKE_ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
  set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
endif()
include_directories(${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/alloc/include)

add_subdirectory(alloc)
if(TAGHEAP_TOOLS)
  add_subdirectory(fuzz)
  add_subdirectory(bench)
endif()
if(PROJECT_IS_TOP_LEVEL)
  include(alloc/cmake/package.cmake)
endif()
if(TAGHEAP_TESTS)
  enable_testing()
  add_subdirectory(proofs)
  add_subdirectory(tests)
endif()
