include(CMakePackageConfigHelpers)

install(TARGETS tagheap ARCHIVE DESTINATION ${CMAKE_INSTALL_LIBDIR})
install(DIRECTORY include/tagheap DESTINATION ${CMAKE_INSTALL_INCLUDEDIR} PATTERN global.h EXCLUDE)
install(FILES ${single_file} DESTINATION ${CMAKE_INSTALL_DATADIR}/tagheap)
install(FILES ${ports} DESTINATION ${CMAKE_INSTALL_DATADIR}/tagheap/ports)

# The installed header names the calls as the installed library does.
file(READ include/tagheap/global.h header)
string(REPLACE "TAGHEAP_CALL_PREFIX c_" "TAGHEAP_CALL_PREFIX ${TAGHEAP_CALL_PREFIX}" header "${header}")
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/global.h "${header}")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS include/tagheap/global.h)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/global.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/tagheap)

# configure_installed(FILE FOLDER HERE): fills in a file for that installed folder, which the file knows as HERE.
function(configure_installed name destination here)
  set(CMAKE_INSTALL_ROOT .)
  foreach(folder ROOT BINDIR LIBDIR INCLUDEDIR DATADIR)
    tagheap_path_between(path "${destination}" "${CMAKE_INSTALL_${folder}}")
    string(REGEX REPLACE "(.)/$" "\\1" path "${path}")
    cmake_path(APPEND here "${path}" OUTPUT_VARIABLE ${folder})
  endforeach()
  configure_file(cmake/${name}.in ${name} @ONLY)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${name} DESTINATION ${destination})
endfunction()

set(cmake_folder ${CMAKE_INSTALL_LIBDIR}/cmake/tagheap)
configure_installed(tagheap.pc ${CMAKE_INSTALL_LIBDIR}/pkgconfig [[${pcfiledir}]])
configure_installed(tagheapConfig.cmake ${cmake_folder} [[${CMAKE_CURRENT_LIST_DIR}]])
write_basic_package_version_file(tagheapConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/tagheapConfigVersion.cmake DESTINATION ${cmake_folder})
install(FILES ${PROJECT_SOURCE_DIR}/LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})
