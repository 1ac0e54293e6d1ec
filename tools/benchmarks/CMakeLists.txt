find_package(benchmark REQUIRED)

add_executable(sweepsim_kernels kernels.cpp)
target_link_libraries(sweepsim_kernels PRIVATE sweepsim_internals benchmark::benchmark_main)

add_executable(sweepsim_exchange exchange.cpp)
target_link_libraries(sweepsim_exchange PRIVATE sweepsim_internals)

foreach(target sweepsim_kernels sweepsim_exchange)
  target_compile_definitions(${target} PRIVATE SCENARIOS="${PROJECT_SOURCE_DIR}/jobs/scenarios/")
endforeach()
