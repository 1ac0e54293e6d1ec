cmake_minimum_required(VERSION 3.22)
project(consumer LANGUAGES CXX)

if(SWEEPSIM_URL)
  include(FetchContent)
  FetchContent_Declare(sweepsim GIT_REPOSITORY ${SWEEPSIM_URL} GIT_TAG main)
  FetchContent_MakeAvailable(sweepsim)
else()
  find_package(sweepsim 0.1 REQUIRED)
endif()

add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE sweepsim::sweepsim)
target_compile_options(consumer PRIVATE -Wall -Wextra -Werror)

# The example of docs/new-law.md, once it has been copied here.
if(EXISTS ${PROJECT_SOURCE_DIR}/example_law.cpp)
  add_executable(own_law own_law.cpp example_law.cpp)
  target_link_libraries(own_law PRIVATE sweepsim::sweepsim)
endif()
