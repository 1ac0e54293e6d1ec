cmake_minimum_required(VERSION 3.22)
project(
  sweepsim
  VERSION 0.1.0
  DESCRIPTION "Simulator of distributed sweep coverage"
  LANGUAGES C CXX) # FindHDF5 needs C

include(GNUInstallDirs)
option(BUILD_TESTING "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(SWEEPSIM_PROGRAM "Build the sweepsim program, and the rules to install and pack it" ${PROJECT_IS_TOP_LEVEL})
option(SWEEPSIM_WITH_GDAL "Build sweepsim-geo, for field files and routes, if GDAL is found" ${PROJECT_IS_TOP_LEVEL})
option(SWEEPSIM_BENCHMARKS "Build the micro-benchmarks" OFF)
option(SWEEPSIM_UNITY "Compile each folder as one unit: faster in full, slower after one edit" ON)
option(SWEEPSIM_WERROR "Treat warnings as errors" OFF)
option(SWEEPSIM_ASSERTIONS "Check the assertions of the standard library and Eigen" OFF)
set(SWEEPSIM_SANITIZERS "" CACHE STRING "What to pass to -fsanitize=")
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)

include(tools/cmake/dependencies.cmake)
include(tools/cmake/options.cmake)
add_subdirectory(src)
if(SWEEPSIM_PROGRAM)
  include(tools/cmake/install.cmake)
endif()
if(SWEEPSIM_PROGRAM AND PROJECT_IS_TOP_LEVEL)
  include(tools/cmake/packages.cmake)
endif()

if(BUILD_TESTING AND PROJECT_IS_TOP_LEVEL)
  enable_testing()
  add_subdirectory(tests)
endif()
if(SWEEPSIM_BENCHMARKS)
  add_subdirectory(tools/benchmarks)
endif()
