include(CMakePackageConfigHelpers)

install(TARGETS tagheap ARCHIVE DESTINATION lib)
install(DIRECTORY include/tagheap DESTINATION include PATTERN global.h EXCLUDE)
install(FILES ${single_file} DESTINATION share/tagheap)

# The installed header names the calls as the installed library does.
file(READ include/tagheap/global.h header)
string(REPLACE "TAGHEAP_CALL_PREFIX c_" "TAGHEAP_CALL_PREFIX ${TAGHEAP_CALL_PREFIX}" header "${header}")
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/global.h "${header}")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS include/tagheap/global.h)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/global.h DESTINATION include/tagheap)

write_basic_package_version_file(tagheapConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
configure_file(cmake/tagheap.pc.in tagheap.pc @ONLY)
install(FILES cmake/tagheapConfig.cmake cmake/tagheapAudit.cmake ${CMAKE_CURRENT_BINARY_DIR}/tagheapConfigVersion.cmake
        DESTINATION lib/cmake/tagheap)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/tagheap.pc DESTINATION lib/pkgconfig)
install(FILES ${PROJECT_SOURCE_DIR}/LICENSE DESTINATION share/doc/tagheap)
