# The Python extension, which pip builds: see pyproject.toml. It is a client of the C library like any other.

cmake_minimum_required(VERSION 3.26...4.1)
project(apsort_python LANGUAGES C CXX)

set(APSORT_BUILD_SHARED OFF CACHE BOOL "The extension holds the static library")
add_subdirectory(.. apsort)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module NumPy ${SKBUILD_SABI_COMPONENT})
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core STABLE_ABI NOMINSIZE NB_SUPPRESS_WARNINGS src/arrays.cpp src/arrow.cpp src/module.cpp)
target_include_directories(_core SYSTEM PRIVATE ${Python_NumPy_INCLUDE_DIRS})
target_link_libraries(_core PRIVATE apsort::static)
if(NOT MSVC)
  target_compile_options(_core PRIVATE -Wall -Wextra)
endif()
if(LINUX)
  # Otherwise the calls could go to another release's libapsort.so in the same process.
  target_link_options(_core PRIVATE LINKER:--exclude-libs,ALL)
endif()
install(TARGETS _core LIBRARY DESTINATION apsort)
