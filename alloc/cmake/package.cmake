# `cpack` in the build folder makes a Debian package.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The tagheap project")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_PACKAGE_DESCRIPTION "A boundary-tag allocator for one block of memory, with tools to audit, trace and inspect heaps.")
if(TAGHEAP_TOOLS AND TAGHEAP_HAS_FUZZER)
  # tagheap-audit compiles its subjects, for the sanitizers of the clang that built it.
  string(REGEX MATCH "^[0-9]+" major ${CMAKE_CXX_COMPILER_VERSION})
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "clang-${major}, libclang-rt-${major}-dev, llvm-${major}, gcc")
endif()
include(CPack)
