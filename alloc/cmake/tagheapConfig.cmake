# find_package(tagheap). The archive needs no C++ runtime, so a project that knows only C can link it.
get_filename_component(TAGHEAP_PREFIX "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

if(NOT TARGET tagheap::tagheap)
  add_library(tagheap::tagheap STATIC IMPORTED)
  set_target_properties(tagheap::tagheap PROPERTIES
    IMPORTED_LOCATION "${TAGHEAP_PREFIX}/lib/libtagheap.a"
    INTERFACE_INCLUDE_DIRECTORIES "${TAGHEAP_PREFIX}/include")
endif()

set_property(GLOBAL PROPERTY TAGHEAP_INSTALLED_UNDER "${TAGHEAP_PREFIX}")
include("${CMAKE_CURRENT_LIST_DIR}/tagheapAudit.cmake")
