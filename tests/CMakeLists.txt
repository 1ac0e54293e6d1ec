find_package(GTest REQUIRED)
include(GoogleTest)

# Sites with another launcher set MPIEXEC_EXECUTABLE, MPIEXEC_NUMPROC_FLAG and MPIEXEC_PREFLAGS.
set(mpi_environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_mpi_yield_when_idle=1)
execute_process(COMMAND ${MPIEXEC_EXECUTABLE} --version OUTPUT_VARIABLE launcher_version ERROR_QUIET)
if(launcher_version MATCHES "Open ?(MPI|RTE)")
  set(is_open_mpi ON)
  list(APPEND MPIEXEC_PREFLAGS --oversubscribe --bind-to none)
endif()

add_library(sweepsim_test_support STATIC support/support.cpp)
target_include_directories(sweepsim_test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(sweepsim_test_support PRIVATE SOURCE_FOLDER="${PROJECT_SOURCE_DIR}")
# Tests spend their time in the library, and compile much faster without optimisation.
target_compile_options(sweepsim_test_support PUBLIC -O0)
target_link_libraries(sweepsim_test_support PUBLIC sweepsim_internals GTest::gtest fmt::fmt
                                                   nlohmann_json::nlohmann_json)

file(GLOB serial_sources CONFIGURE_DEPENDS formula/*.cpp integrals/*.cpp model/*.cpp stepping/*.cpp theory/*.cpp scenario/*.cpp store/*.cpp run/*.cpp)
add_executable(sweepsim_tests support/main.cpp ${serial_sources})
target_link_libraries(sweepsim_tests PRIVATE sweepsim_test_support)
target_include_directories(sweepsim_tests SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR})
sweepsim_unify(sweepsim_tests)
gtest_discover_tests(sweepsim_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT 600)

file(GLOB mpi_sources CONFIGURE_DEPENDS parallel/*.cpp)
add_executable(sweepsim_mpi_tests support/mpi_main.cpp ${mpi_sources})
target_link_libraries(sweepsim_mpi_tests PRIVATE sweepsim_test_support)
sweepsim_unify(sweepsim_mpi_tests)
function(add_mpi_test name ranks)
  add_test(NAME ${name} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${MPIEXEC_PREFLAGS}
                                $<TARGET_FILE:sweepsim_mpi_tests>)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${mpi_environment};${ARGN}" PROCESSORS 2 TIMEOUT 600)
endfunction()
foreach(ranks 1 2 3 5)
  add_mpi_test(mpi.${ranks}_ranks ${ranks})
endforeach()
if(is_open_mpi)
  add_mpi_test(mpi.3_ranks_with_romio 3 OMPI_MCA_io=^ompio GTEST_FILTER=*Restart*:*Collision*)
endif()

add_custom_target(unit_tests DEPENDS sweepsim_tests sweepsim_mpi_tests)
add_subdirectory(fuzz)

# These drive the built programs from Python. tools/setup makes the virtual environment.
add_library(faulty_system MODULE support/faulty_system.cpp)
set_target_properties(faulty_system PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
find_program(SWEEPSIM_PYTEST pytest PATHS ${PROJECT_SOURCE_DIR}/build/venv/bin NO_DEFAULT_PATH)
if("$ENV{CI}" STREQUAL "true" AND NOT (SWEEPSIM_PYTEST AND TARGET sweepsim-geo))
  message(FATAL_ERROR "CI must leave out no test, but pytest or GDAL is missing; run tools/setup test")
elseif(NOT SWEEPSIM_PYTEST)
  message(STATUS "No build/venv, so the tests in Python are left out; tools/test runs them all")
  return()
endif()
set(suites tests/cli tests/disk tests/cluster tests/package tools/analysis)
if(TARGET sweepsim-geo)
  list(APPEND suites tests/geo)
endif()
foreach(suite IN LISTS suites)
  cmake_path(GET suite FILENAME name)
  add_test(NAME python.${name} COMMAND ${SWEEPSIM_PYTEST} -q -rs -p no:cacheprovider ${suite}
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  # The cost makes CTest start these long ones first.
  set_tests_properties(
    python.${name} PROPERTIES TIMEOUT 900 COST 100
    ENVIRONMENT "${mpi_environment};SWEEPSIM=$<TARGET_FILE:sweepsim>;SWEEPSIM_BUILD=${PROJECT_BINARY_DIR}")
endforeach()
