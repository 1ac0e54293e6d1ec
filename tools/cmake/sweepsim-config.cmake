# The library is static, so a program that links it needs these too. HDF5 is linked by its full path.
include(CMakeFindDependencyMacro)
if(NOT DEFINED MPI_CXX_SKIP_MPICXX)
  set(MPI_CXX_SKIP_MPICXX ON)
endif()
find_dependency(MPI COMPONENTS CXX)
find_dependency(Boost 1.74 CONFIG COMPONENTS mpi serialization)
find_dependency(Eigen3 3.4 NO_MODULE)
find_dependency(fmt)
find_dependency(hwy 1.0)
find_dependency(tomlplusplus 3.1)

include("${CMAKE_CURRENT_LIST_DIR}/sweepsim-targets.cmake")
