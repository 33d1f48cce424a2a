set(CMAKE_CXX_STANDARD 17)
set(TAGHEAP_CALL_PREFIX c_ CACHE STRING "What the default heap's calls start with")
if(NOT TAGHEAP_CALL_PREFIX MATCHES "^[A-Za-z_][A-Za-z0-9_]*$")
  message(FATAL_ERROR "TAGHEAP_CALL_PREFIX is \"${TAGHEAP_CALL_PREFIX}\"; make it the start of a C name, such as my_")
endif()
set(TAGHEAP_DEFAULT_HEAP plain CACHE STRING "The kind of heap in regions and the default heap: plain or guarded")
if(NOT TAGHEAP_DEFAULT_HEAP MATCHES "^(plain|guarded)$")
  message(FATAL_ERROR "TAGHEAP_DEFAULT_HEAP is \"${TAGHEAP_DEFAULT_HEAP}\"; make it plain or guarded")
endif()
string(TOUPPER TAGHEAP_${TAGHEAP_DEFAULT_HEAP} kind)

set(heap_sources heap/heap.cpp heap/check.cpp heap/stats.cpp heap/sizing.cpp layers/dump.cpp layers/names.cpp)
list(TRANSFORM heap_sources PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
set(TAGHEAP_HEAP_SOURCES ${heap_sources} PARENT_SCOPE)

set(TAGHEAP_GUARDED_SOURCES ${CMAKE_CURRENT_SOURCE_DIR}/heap/guarded.cpp PARENT_SCOPE)

add_library(tagheap STATIC ${heap_sources} heap/guarded.cpp layers/cache.cpp layers/regions.cpp layers/global.cpp layers/system.cpp)
add_library(tagheap::tagheap ALIAS tagheap)
target_include_directories(tagheap PUBLIC ${CMAKE_CURRENT_SOURCE_DIR}/include)
target_compile_definitions(tagheap PUBLIC TAGHEAP_CALL_PREFIX=${TAGHEAP_CALL_PREFIX} PRIVATE TAGHEAP_DEFAULT_HEAP=${kind})
target_compile_options(tagheap PRIVATE -ffreestanding -fno-exceptions -fno-rtti -ffunction-sections)
set_target_properties(tagheap PROPERTIES UNITY_BUILD OFF) # so that a program links only the files that it calls
set_source_files_properties(${heap_sources} heap/guarded.cpp layers/cache.cpp layers/system.cpp PROPERTIES COMPILE_DEFINITIONS TAGHEAP_NO_WATCH)
if(UNIX)
  set_target_properties(tagheap PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_options(tagheap PRIVATE -fno-semantic-interposition -fno-plt)
  # It makes and calls heaps of its own, so only it can tell a program's AddressSanitizer about them.
  set_source_files_properties(layers/regions.cpp PROPERTIES COMPILE_DEFINITIONS TAGHEAP_WATCH_IF_LOADED)
endif()

if(NOT PROJECT_IS_TOP_LEVEL)
  return()
endif()
target_compile_options(tagheap PRIVATE -pedantic-errors)

set(process_sources malloc/address_space.cpp malloc/arena.cpp malloc/lock.cpp malloc/mappings.cpp malloc/process.cpp
                    malloc/process_heap.cpp malloc/segment.cpp malloc/system.cpp)
list(TRANSFORM process_sources PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
set(TAGHEAP_PROCESS_SOURCES ${process_sources} PARENT_SCOPE)
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  add_library(tagheap-malloc SHARED ${heap_sources} ${process_sources} malloc/exports.cpp)
  # One unit, so that the exported names cost no call; and no C++ runtime, which would load into every program.
  set_target_properties(tagheap-malloc PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0 CXX_VISIBILITY_PRESET hidden)
  target_compile_options(tagheap-malloc PRIVATE -fno-exceptions -fno-rtti -funwind-tables -fno-plt -fno-builtin-malloc)
  target_link_options(tagheap-malloc PRIVATE LINKER:--as-needed LINKER:-z,now LINKER:-z,nodelete)
  target_link_libraries(tagheap-malloc PRIVATE ${CMAKE_DL_LIBS} -pthread)
  install(TARGETS tagheap-malloc LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
endif()

set(single_file ${PROJECT_BINARY_DIR}/tagheap_single.h)
file(GLOB inlined core/* guarded/* heap/* layers/* include/tagheap/*.h cmake/single_file.cmake)
add_custom_command(OUTPUT ${single_file} DEPENDS ${inlined} VERBATIM COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR}
                   -DOUT=${single_file} -P ${CMAKE_CURRENT_SOURCE_DIR}/cmake/single_file.cmake)
add_custom_target(single-file ALL DEPENDS ${single_file})

include(cmake/install.cmake)
