# Has Cargo build both libraries, and defines apsort::shared, apsort::static and apsort::apsort.
# They are always optimised, whatever the parent's build type.

set(apsort_cargo_out "${APSORT_CARGO_TARGET_DIR}/${apsort_triple}/release")
set(apsort_stage "${PROJECT_BINARY_DIR}/lib")
file(MAKE_DIRECTORY "${apsort_stage}")

set(cargo_environment "")
if(CMAKE_CROSSCOMPILING AND NOT MSVC)
  string(MAKE_C_IDENTIFIER "${apsort_triple}" triple_identifier)
  string(TOUPPER "${triple_identifier}" triple_identifier)
  set(cargo_environment "CARGO_TARGET_${triple_identifier}_LINKER=${CMAKE_C_COMPILER}")
endif()

set(copy "${CMAKE_COMMAND}" -E copy_if_different)
set(staged "${apsort_stage}/${apsort_shared_file}" "${apsort_stage}/${apsort_static_file}")
set(stage_commands COMMAND ${copy} "${apsort_cargo_out}/${apsort_built_shared}" "${apsort_stage}/${apsort_shared_file}")
if(apsort_import_file)
  list(APPEND staged "${apsort_stage}/${apsort_import_file}")
  list(APPEND stage_commands COMMAND ${copy} "${apsort_cargo_out}/${apsort_import_file}" "${apsort_stage}")
else()
  file(CREATE_LINK "${apsort_shared_file}" "${apsort_stage}/${apsort_soname}" SYMBOLIC)
  file(CREATE_LINK "${apsort_soname}" "${apsort_stage}/${apsort_built_shared}" SYMBOLIC)
endif()
if(apsort_triple MATCHES "linux")
  list(APPEND stage_commands COMMAND "${CMAKE_COMMAND}"
       "-DINPUT=${apsort_cargo_out}/${apsort_static_file}" "-DOUTPUT=${apsort_stage}/${apsort_static_file}"
       "-DHEADER=${PROJECT_SOURCE_DIR}/include/apsort.h"
       "-DLINKER=${CMAKE_LINKER}" "-DOBJCOPY=${CMAKE_OBJCOPY}" "-DAR=${CMAKE_AR}"
       -P "${CMAKE_CURRENT_LIST_DIR}/SealArchive.cmake")
else()
  list(APPEND stage_commands COMMAND ${copy} "${apsort_cargo_out}/${apsort_static_file}" "${apsort_stage}")
endif()

# Cargo knows best what is out of date, so it is asked on every build.
add_custom_target(apsort_cargo ALL
  COMMAND "${CMAKE_COMMAND}" -E env ${cargo_environment}
          "${APSORT_CARGO}" rustc --lib --release --locked --crate-type cdylib,staticlib
          --manifest-path "${PROJECT_SOURCE_DIR}/Cargo.toml"
          --target "${apsort_triple}" --target-dir "${APSORT_CARGO_TARGET_DIR}"
          ${APSORT_CARGO_FLAGS} -- ${apsort_link_argument}
  ${stage_commands}
  BYPRODUCTS ${staged}
  COMMENT "Building apsort with Cargo"
  USES_TERMINAL VERBATIM)

configure_file(cmake/apsortTargets.cmake.in apsortTargets.cmake @ONLY)
include("${PROJECT_BINARY_DIR}/apsortTargets.cmake")
_apsort_add_targets("${PROJECT_SOURCE_DIR}/include" "${apsort_stage}" "${apsort_stage}" GLOBAL)
foreach(target IN ITEMS apsort::shared apsort::static)
  add_dependencies(${target} apsort_cargo)
endforeach()
