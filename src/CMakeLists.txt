configure_file(version.hpp.in ${PROJECT_BINARY_DIR}/include/sweepsim/version.hpp)
set(offered_headers $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>)

# A folder sees the headers of the folders that it links and no others, so the build holds the order.
function(add_folder name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cpp)
  set(view ${CMAKE_CURRENT_BINARY_DIR}/${name}-headers)
  file(MAKE_DIRECTORY ${view})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${name} ${view}/${name} SYMBOLIC)
  add_library(sweepsim_${name} OBJECT ${sources})
  set_target_properties(sweepsim_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_include_directories(sweepsim_${name} PUBLIC ${view} ${offered_headers})
  target_link_libraries(sweepsim_${name} PUBLIC ${ARGN} PRIVATE sweepsim_options)
  sweepsim_unify(sweepsim_${name})
  set(objects ${objects} $<TARGET_OBJECTS:sweepsim_${name}> PARENT_SCOPE)
endfunction()

add_folder(base Boost::headers fmt::fmt)
add_folder(formula sweepsim_base hwy::hwy)
if(SWEEPSIM_SANITIZERS MATCHES fuzzer)
  # Clang would take many minutes to instrument the unrolled vector code.
  set_source_files_properties(formula/program_kernels.cpp PROPERTIES COMPILE_OPTIONS -fno-sanitize=undefined,fuzzer-no-link)
endif()
add_folder(ground sweepsim_formula)
add_folder(integrals sweepsim_ground Eigen3::Eigen)
add_folder(model sweepsim_integrals)
add_folder(stepping sweepsim_model)
add_folder(theory sweepsim_model)
add_folder(scenario sweepsim_theory sweepsim_stepping nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus)
add_folder(parallel sweepsim_stepping MPI::MPI_CXX Boost::mpi)
add_folder(store sweepsim_parallel sweepsim_scenario)
add_folder(run sweepsim_store)
target_include_directories(sweepsim_model SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR})
target_include_directories(sweepsim_store SYSTEM PRIVATE ${HDF5_INCLUDE_DIRS})

add_library(sweepsim_library STATIC ${objects})
add_library(sweepsim::sweepsim ALIAS sweepsim_library)
set_target_properties(sweepsim_library PROPERTIES OUTPUT_NAME sweepsim EXPORT_NAME sweepsim)
target_compile_features(sweepsim_library PUBLIC cxx_std_20)
target_include_directories(sweepsim_library PUBLIC ${offered_headers} $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(
  sweepsim_library
  PUBLIC Boost::headers Eigen3::Eigen MPI::MPI_CXX
  PRIVATE Boost::mpi Boost::serialization fmt::fmt hwy::hwy tomlplusplus::tomlplusplus ${HDF5_HL_LIBRARIES}
          ${HDF5_LIBRARIES})

# For the program, the tests and the benchmarks: the library with all its headers.
add_library(sweepsim_internals INTERFACE)
target_link_libraries(sweepsim_internals INTERFACE sweepsim_library sweepsim_run sweepsim_options)

file(RELATIVE_PATH helper_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBEXECDIR}/sweepsim)
set_source_files_properties(
  scenario/geo_helper.cpp
  PROPERTIES COMPILE_DEFINITIONS
             "SWEEPSIM_GEO_FROM_BIN=\"${helper_from_bin}\";SWEEPSIM_GEO_INSTALLED=\"${CMAKE_INSTALL_FULL_LIBEXECDIR}/sweepsim\"")

if(SWEEPSIM_PROGRAM)
  file(GLOB program_sources CONFIGURE_DEPENDS cli/*.cpp)
  add_executable(sweepsim ${program_sources})
  target_link_libraries(sweepsim PRIVATE sweepsim_internals CLI11::CLI11)
  target_link_options(sweepsim PRIVATE LINKER:--as-needed)
  target_compile_options(sweepsim PRIVATE -O1) # nothing here is hot, and CLI11 is slow to optimise
  sweepsim_unify(sweepsim)
endif()

if(SWEEPSIM_WITH_GDAL AND GDAL_FOUND AND GEOS_FOUND)
  add_subdirectory(geo)
endif()

if(SWEEPSIM_PROGRAM)
  add_custom_target(programs)
  add_dependencies(programs sweepsim)
  if(TARGET sweepsim-geo)
    add_dependencies(programs sweepsim-geo)
  endif()
endif()
