include(CMakePackageConfigHelpers)

install(TARGETS tagheap ARCHIVE DESTINATION lib)
install(DIRECTORY include/tagheap DESTINATION include)

write_basic_package_version_file(tagheapConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
configure_file(cmake/tagheap.pc.in tagheap.pc @ONLY)
install(FILES cmake/tagheapConfig.cmake cmake/tagheapAudit.cmake ${CMAKE_CURRENT_BINARY_DIR}/tagheapConfigVersion.cmake
        DESTINATION lib/cmake/tagheap)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/tagheap.pc DESTINATION lib/pkgconfig)
install(FILES ${PROJECT_SOURCE_DIR}/LICENSE DESTINATION share/doc/tagheap)
