# cmake -DROOT=CHECKOUT -DOUT=FILE -P single_file.cmake: the C library as one header.
cmake_minimum_required(VERSION 3.21)

# Appends a file, with the project's own includes put in their place, each once.
function(inline path)
  get_property(seen GLOBAL PROPERTY seen)
  if(path IN_LIST seen)
    return()
  endif()
  set_property(GLOBAL APPEND PROPERTY seen "${path}")
  file(READ "${ROOT}/${path}" rest)
  string(REPLACE "#pragma once\n" "" rest "${rest}")
  while(rest MATCHES "#include (\"(alloc/[^\"]+)\"|<(tagheap/[^>]+)>)\n")
    set(line "${CMAKE_MATCH_0}")
    set(included "${CMAKE_MATCH_2}")
    if(NOT included)
      set(included "alloc/include/${CMAKE_MATCH_3}")
    endif()
    string(FIND "${rest}" "${line}" at)
    string(SUBSTRING "${rest}" 0 ${at} before)
    file(APPEND "${OUT}" "${before}")
    inline("${included}")
    string(LENGTH "${before}${line}" done)
    string(SUBSTRING "${rest}" ${done} -1 rest)
  endwhile()
  file(APPEND "${OUT}" "${rest}")
endfunction()

file(READ "${ROOT}/LICENSE" licence)
file(WRITE "${OUT}" "/* tagheap in one generated file. Include it from C or C++. In one C++17 file of its own, put:

#define TAGHEAP_IMPLEMENTATION
#include \"tagheap_single.h\"

${licence}*/
#if defined(TAGHEAP_IMPLEMENTATION) && __cplusplus < 201703L
#error \"Compile the file that defines TAGHEAP_IMPLEMENTATION as C++17 or later: -std=c++17\"
#endif
#if defined(TAGHEAP_IMPLEMENTATION) && !defined(TAGHEAP_NO_WATCH)
#define TAGHEAP_NO_WATCH
#endif
")
foreach(header tagheap compact guarded cache regions global system interpreter)
  inline(alloc/include/tagheap/${header}.h)
endforeach()
file(APPEND "${OUT}" "\n#ifdef TAGHEAP_IMPLEMENTATION\n")
foreach(source heap/compact layers/names)
  inline(alloc/${source}.cpp)
endforeach()
file(APPEND "${OUT}" "#if __SIZEOF_INT__ > 2 /* or else there is only the compact heap */\n")
foreach(source heap/heap heap/check heap/stats heap/sizing heap/guarded layers/dump layers/cache layers/regions layers/global)
  inline(alloc/${source}.cpp)
endforeach()
file(APPEND "${OUT}" "#if __STDC_HOSTED__\n")
inline(alloc/layers/system.cpp)
file(APPEND "${OUT}" "#endif\n#endif\n#endif\n")
