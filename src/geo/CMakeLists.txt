# GDAL loads over a hundred libraries, a serial HDF5 among them, so it lives in a program of its own.
find_package(GDAL REQUIRED)
find_package(GEOS 3.10 CONFIG REQUIRED)
find_package(Iconv REQUIRED)
find_package(nlohmann_json REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(sweepsim-geo ${sources})
target_compile_features(sweepsim-geo PRIVATE cxx_std_20)
target_link_libraries(sweepsim-geo PRIVATE sweepsim_base GDAL::GDAL GEOS::geos_c Iconv::Iconv
                                           nlohmann_json::nlohmann_json)
if(TARGET sweepsim_options)
  target_link_libraries(sweepsim-geo PRIVATE sweepsim_options)
endif()
