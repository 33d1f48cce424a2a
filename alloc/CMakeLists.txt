set(heap_sources heap/heap.cpp heap/check.cpp heap/stats.cpp heap/dump.cpp heap/names.cpp)
list(TRANSFORM heap_sources PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
set(TAGHEAP_HEAP_SOURCES ${heap_sources} PARENT_SCOPE)

add_library(tagheap STATIC ${heap_sources} layers/cache.cpp)
add_library(tagheap::tagheap ALIAS tagheap)
target_include_directories(tagheap PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                          $<INSTALL_INTERFACE:include>)
target_compile_options(tagheap PRIVATE -ffreestanding -fno-exceptions -fno-rtti -ffunction-sections)
set_target_properties(tagheap PROPERTIES UNITY_BUILD OFF) # so that a program links only the files that it calls
if(UNIX)
  set_target_properties(tagheap PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_options(tagheap PRIVATE -fno-semantic-interposition)
endif()

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/install.cmake)
endif()
