tagheap_share(traces)

add_library(tagheap-measure STATIC measure/contender.cpp measure/fit.cpp measure/patterns.cpp measure/workload.cpp)
target_link_libraries(tagheap-measure PUBLIC tagheap-tool tagheap-input tagheap-harness)

if(TAGHEAP_TESTS)
  find_package(benchmark REQUIRED)
  add_executable(tagheap-bench cases/main.cpp cases/ratio_reporter.cpp)
  target_link_libraries(tagheap-bench PRIVATE tagheap-measure benchmark::benchmark)
  add_dependencies(tagheap-bench subjects)
endif()
