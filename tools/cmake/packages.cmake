set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_PACKAGE_CONTACT "sweepsim maintainers")
set(CPACK_PACKAGE_DESCRIPTION
    "Agents share out a region's workload while they sweep it. This package has the MPI
program, the C++ library, and example scenarios, studies and scheduler scripts.")
set(CPACK_STRIP_FILES ON)

set(CPACK_GENERATOR DEB)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin)
# What find_package(sweepsim) needs.
set(development_packages libboost-mpi-dev libeigen3-dev libfmt-dev libhdf5-openmpi-dev libhwy-dev libtomlplusplus-dev)
list(JOIN development_packages ", " CPACK_DEBIAN_PACKAGE_RECOMMENDS)

set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_PACKAGE_FILE_NAME sweepsim-${PROJECT_VERSION})
# The patterns see whole paths, and the checkout itself may lie under a folder called build.
foreach(folder SOURCE BINARY)
  string(REGEX REPLACE "[][+.*?^$()|\\]" "\\\\\\0" ${folder}_pattern "${PROJECT_${folder}_DIR}")
endforeach()
set(CPACK_SOURCE_IGNORE_FILES
    "^${BINARY_pattern}/"
    "^${SOURCE_pattern}/(.*/)?(build|build-[^/]*|_CPack_Packages|\\.venv|__pycache__|[^/]*\\.egg-info|\\.[a-z]*_?cache)/"
    "^${SOURCE_pattern}/(\\.git(/|$)|CMakeUserPresets\\.json$|[^/]*\\.(deb|tar\\.gz)$)"
    "^${SOURCE_pattern}/((jobs|docs|tools)/.*|[^/]*)\\.h5")
include(CPack)
