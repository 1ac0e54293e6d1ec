file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS field/*.cpp model/*.cpp theory/*.cpp scenario/*.cpp
     parallel/*.cpp store/*.cpp run/*.cpp)
configure_file(version.hpp.in ${PROJECT_BINARY_DIR}/include/sweepsim/version.hpp)

add_library(sweepsim_library STATIC text.cpp ${library_sources})
sweepsim_unify(sweepsim_library)
add_library(sweepsim::sweepsim ALIAS sweepsim_library)
set_target_properties(sweepsim_library PROPERTIES OUTPUT_NAME sweepsim EXPORT_NAME sweepsim POSITION_INDEPENDENT_CODE ON)
target_compile_features(sweepsim_library PUBLIC cxx_std_20)
target_include_directories(
  sweepsim_library
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>
         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(sweepsim_library SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR} ${HDF5_INCLUDE_DIRS})
target_link_libraries(
  sweepsim_library
  PUBLIC Boost::headers Eigen3::Eigen MPI::MPI_CXX
  PRIVATE $<BUILD_INTERFACE:sweepsim_options> Boost::mpi Boost::serialization fmt::fmt hwy::hwy
          $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> tomlplusplus::tomlplusplus ${HDF5_HL_LIBRARIES}
          ${HDF5_LIBRARIES})

file(RELATIVE_PATH helper_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBEXECDIR}/sweepsim)
set_source_files_properties(
  scenario/geo_helper.cpp
  PROPERTIES COMPILE_DEFINITIONS
             "SWEEPSIM_GEO_FROM_BIN=\"${helper_from_bin}\";SWEEPSIM_GEO_INSTALLED=\"${CMAKE_INSTALL_FULL_LIBEXECDIR}/sweepsim\"")

if(SWEEPSIM_PROGRAM)
  file(GLOB program_sources CONFIGURE_DEPENDS cli/*.cpp)
  add_executable(sweepsim ${program_sources})
  target_link_libraries(sweepsim PRIVATE sweepsim_library sweepsim_options CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json)
  target_link_options(sweepsim PRIVATE LINKER:--as-needed)
  target_compile_options(sweepsim PRIVATE -O1) # nothing here is hot, and CLI11 is slow to optimise
  sweepsim_unify(sweepsim)
endif()

if(SWEEPSIM_WITH_GDAL AND GDAL_FOUND AND GEOS_FOUND)
  add_subdirectory(geo)
  sweepsim_unify(sweepsim-geo)
endif()

if(SWEEPSIM_PROGRAM)
  add_custom_target(programs)
  add_dependencies(programs sweepsim)
  if(TARGET sweepsim-geo)
    add_dependencies(programs sweepsim-geo)
  endif()
endif()
