# The CMakeLists.txt of a binary archive. It gives add_subdirectory and FetchContent the targets that
# find_package gives, and builds nothing.

cmake_minimum_required(VERSION 3.20...4.1)

set(here "${CMAKE_CURRENT_SOURCE_DIR}")
include(lib/cmake/apsort/apsortTargets.cmake)
_apsort_add_targets("${here}/include" "${here}/lib" "${here}/bin" GLOBAL)
include(lib/cmake/apsort/SubprojectMpi.cmake)
