# GDAL loads over a hundred libraries, a serial HDF5 among them, so it lives in a program of its own.
add_folder(plane sweepsim_base GDAL::GDAL GEOS::geos_c nlohmann_json::nlohmann_json)
add_folder(read sweepsim_plane sweepsim_ground)
add_folder(routes sweepsim_plane)

add_executable(sweepsim-geo main.cpp)
target_link_libraries(sweepsim-geo PRIVATE sweepsim_read sweepsim_routes sweepsim_plane sweepsim_base sweepsim_options)
