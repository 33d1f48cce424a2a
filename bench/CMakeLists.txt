tagheap_share(traces)
tagheap_share(recordings)
tagheap_share(small)

file(GLOB measure_sources CONFIGURE_DEPENDS measure/*.cpp verdict/*.cpp)
add_library(tagheap-measure STATIC ${measure_sources})
target_link_libraries(tagheap-measure PUBLIC tagheap-tool tagheap-input tagheap-harness)

# --- tagheap-trace ---

add_library(recorder MODULE record/preload.cpp record/reporter.cpp)
target_compile_options(recorder PRIVATE -fno-exceptions -funwind-tables -fno-builtin)
target_link_options(recorder PRIVATE LINKER:--as-needed) # the C++ runtime would allocate in the program
set_target_properties(recorder PROPERTIES PREFIX "" CXX_VISIBILITY_PRESET hidden
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/libexec/tagheap)
install(TARGETS recorder LIBRARY DESTINATION ${CMAKE_INSTALL_LIBEXECDIR}/tagheap)

file(GLOB trace_sources CONFIGURE_DEPENDS trace/*.cpp)
add_executable(tagheap-trace record/processes.cpp record/record.cpp record/transcript.cpp ${trace_sources})
target_link_libraries(tagheap-trace PRIVATE tagheap-measure tagheap-builder ZLIB::ZLIB -pthread)
target_compile_options(tagheap-trace PRIVATE -O1)
add_dependencies(tagheap-trace recorder subjects worker)
install(TARGETS tagheap-trace RUNTIME DESTINATION ${CMAKE_INSTALL_BINDIR})

find_path(TAGHEAP_BOOST boost/interprocess/mem_algo/rbtree_best_fit.hpp)
if(TAGHEAP_BOOST)
  add_library(subject-boost MODULE subjects/boost_interprocess.cpp)
  target_include_directories(subject-boost SYSTEM PRIVATE ${TAGHEAP_BOOST})
  set_target_properties(subject-boost PROPERTIES PREFIX "" OUTPUT_NAME boost-interprocess CXX_VISIBILITY_PRESET hidden
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/tagheap)
  add_dependencies(subjects subject-boost)
  install(TARGETS subject-boost LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/tagheap)
endif()

# --- What `./run bench` runs ---

if(TAGHEAP_TESTS AND NOT TAGHEAP_QUICK)
  find_package(benchmark REQUIRED)
  add_executable(tagheap-bench cases/main.cpp cases/ratio_reporter.cpp)
  target_link_libraries(tagheap-bench PRIVATE benchmark::benchmark)
  add_executable(tagheap-threads programs/threads.cpp)
  target_link_libraries(tagheap-threads PRIVATE -pthread)
  add_dependencies(tagheap-threads tagheap-malloc)
  add_executable(tagheap-worst-case worst_case/main.cpp)
  add_executable(tagheap-regress regress/main.cpp regress/revision.cpp)
  target_compile_definitions(tagheap-regress PRIVATE TAGHEAP_CODE_SIZE_SCRIPT="${CMAKE_CURRENT_SOURCE_DIR}/code_size.sh")
  add_executable(tagheap-cortex-m cortex_m/main.cpp)
  target_compile_definitions(tagheap-cortex-m PRIVATE TAGHEAP_SOURCE_FOLDER="${PROJECT_SOURCE_DIR}")
  target_compile_options(tagheap-regress PRIVATE -O0)
  target_compile_options(tagheap-cortex-m PRIVATE -O0)
  foreach(program tagheap-bench tagheap-worst-case tagheap-regress tagheap-cortex-m)
    target_link_libraries(${program} PRIVATE tagheap-measure)
    add_dependencies(${program} subjects)
  endforeach()
endif()
