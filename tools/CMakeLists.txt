# --- Reading users' files ---

file(GLOB input_sources CONFIGURE_DEPENDS common/input/*.cpp formats/traces/*.cpp)
add_library(tagheap-input STATIC ${input_sources})
target_link_libraries(tagheap-input PRIVATE ZLIB::ZLIB LibLZMA::LibLZMA ${TAGHEAP_ZSTD})

# --- What every tool has ---

file(GLOB common_sources CONFIGURE_DEPENDS common/*.cpp)
add_library(tagheap-tool STATIC ${common_sources})
target_link_libraries(tagheap-tool PUBLIC fmt::fmt nlohmann_json::nlohmann_json CLI11::CLI11)
foreach(folder LIBDIR LIBEXECDIR INCLUDEDIR DATADIR)
  tagheap_path_between(path "${CMAKE_INSTALL_BINDIR}" "${CMAKE_INSTALL_${folder}}")
  target_compile_definitions(tagheap-tool PRIVATE TAGHEAP_${folder}="${path}")
endforeach()

# --- tagheap-inspect ---

file(GLOB_RECURSE inspector_sources CONFIGURE_DEPENDS inspect/*.cpp)
add_executable(tagheap-inspect ${inspector_sources})
target_link_libraries(tagheap-inspect PRIVATE tagheap tagheap-input tagheap-tool)
install(TARGETS tagheap-inspect RUNTIME DESTINATION ${CMAKE_INSTALL_BINDIR})

# The fuzz targets build the readers again, with the sanitizers.
list(FILTER inspector_sources EXCLUDE REGEX /main\\.cpp$)
set(TAGHEAP_READER_SOURCES ${input_sources} ${inspector_sources} PARENT_SCOPE)
