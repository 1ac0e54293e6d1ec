# How sweepsim's own sources are compiled. None of it reaches programs that use the library.
add_library(sweepsim_options INTERFACE)
target_compile_options(
  sweepsim_options
  INTERFACE -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers
            # A compiler that fused a*b + c in a vector loop but not in its tail would tie the bits to the rank count.
            -ffp-contract=off
            # These three let loops be vectorised, and change no value.
            -fopenmp-simd -fno-math-errno -fno-trapping-math
            $<$<BOOL:${SWEEPSIM_WERROR}>:-Werror>)
# GCC 12 sees an overlap in "text" + std::string where there is none.
target_compile_options(sweepsim_options INTERFACE $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
# GCC pairs the two ends of an interval through memory, and the processor stalls on reading them back.
target_compile_options(sweepsim_options INTERFACE $<$<CXX_COMPILER_ID:GNU>:-fno-tree-slp-vectorize>)
if(NOT SWEEPSIM_AVX512)
  target_compile_definitions(sweepsim_options INTERFACE SWEEPSIM_NO_AVX512)
endif()
if(SWEEPSIM_ASSERTIONS)
  target_compile_options(sweepsim_options INTERFACE -UNDEBUG -D_GLIBCXX_ASSERTIONS)
endif()
if(SWEEPSIM_SANITIZERS)
  target_compile_options(sweepsim_options INTERFACE -fsanitize=${SWEEPSIM_SANITIZERS} -fno-sanitize-recover=all)
  target_link_options(sweepsim_options INTERFACE -fsanitize=${SWEEPSIM_SANITIZERS})
endif()

# Compiles each folder of a target as one unit. Headers are then read once a folder, which about halves the time of a
# full build and of clang-tidy.
function(sweepsim_unify target)
  get_target_property(sources ${target} SOURCES)
  get_target_property(top ${target} SOURCE_DIR)
  foreach(source IN LISTS sources)
    cmake_path(ABSOLUTE_PATH source BASE_DIRECTORY ${top})
    file(RELATIVE_PATH relative ${PROJECT_SOURCE_DIR} ${source})
    # Highway includes a file of kernels again for each instruction set.
    if(NOT relative MATCHES "_kernels.cpp$" AND relative MATCHES "^[a-z]+/([a-z]+)/")
      set_source_files_properties(${source} TARGET_DIRECTORY ${target} PROPERTIES UNITY_GROUP ${CMAKE_MATCH_1})
    endif()
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${SWEEPSIM_UNITY} UNITY_BUILD_MODE GROUP)
endfunction()
