# Builds the libraries, and defines apsort::shared, apsort::static and apsort::apsort.
#
# Cargo only compiles an archive, always optimised. The C toolchain does all linking, so its
# sysroot, target and linker flags hold.

set(apsort_stage "${PROJECT_BINARY_DIR}/lib")
set(apsort_archive "${apsort_stage}/${apsort_static_file}")
set(cargo_archive "${APSORT_CARGO_TARGET_DIR}/${apsort_triple}/c-library/${apsort_static_file}")
file(MAKE_DIRECTORY "${apsort_stage}")

set(declarations "")
foreach(header IN ITEMS include/apsort.h include/apsort_arrow.h)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${header})
  file(STRINGS ${header} own REGEX "^[a-z].*apsort_[a-z0-9_]+\\(")
  list(APPEND declarations ${own})
endforeach()
string(REGEX MATCHALL "apsort_[a-z0-9_]+\\(" apsort_exports "${declarations}")
list(TRANSFORM apsort_exports REPLACE "\\(" "")

if(apsort_triple MATCHES "linux")
  # Only the flags that choose a target or a linker suit a partial link.
  separate_arguments(flags NATIVE_COMMAND "${CMAKE_C_FLAGS} ${CMAKE_SHARED_LINKER_FLAGS}")
  list(FILTER flags INCLUDE REGEX "^(-m(32|64|31|abi=.*)|-fuse-ld=.*|--target=.*|-B.+)$")
  if(CMAKE_C_COMPILER_TARGET AND CMAKE_C_COMPILE_OPTIONS_TARGET)
    list(APPEND flags "${CMAKE_C_COMPILE_OPTIONS_TARGET}${CMAKE_C_COMPILER_TARGET}")
  endif()
  separate_arguments(compiler_arguments NATIVE_COMMAND "${CMAKE_C_COMPILER_ARG1}")
  list(TRANSFORM apsort_exports PREPEND -Wl,-u, OUTPUT_VARIABLE roots)
  string(JOIN "$<SEMICOLON>" link "${CMAKE_C_COMPILER}" ${compiler_arguments} ${flags} ${roots})
  set(stage "${CMAKE_COMMAND}" "-DINPUT=${cargo_archive}" "-DOUTPUT=${apsort_archive}" "-DLINK=${link}"
            "-DOBJCOPY=${CMAKE_OBJCOPY}" "-DAR=${CMAKE_AR}" -P "${CMAKE_CURRENT_LIST_DIR}/SealArchive.cmake")
elseif(apsort_triple MATCHES "apple")
  set(stage "${CMAKE_COMMAND}" "-DINPUT=${cargo_archive}" "-DOUTPUT=${apsort_archive}" "-DAR=${CMAKE_AR}"
            -P "${CMAKE_CURRENT_LIST_DIR}/TrimArchive.cmake")
else()
  set(stage "${CMAKE_COMMAND}" -E copy_if_different "${cargo_archive}" "${apsort_archive}")
endif()

string(REPLACE ";" "," apsort_isas "${APSORT_ISAS}")
# Cargo knows best what is out of date, so it is asked on every build. It runs in the source folder,
# where it finds the settings for vendored crates.
add_custom_target(apsort_cargo ALL
  COMMAND "${CMAKE_COMMAND}" -E env "RUSTC=${apsort_rustc}" "APSORT_ISAS=${apsort_isas}"
          "${APSORT_CARGO}" rustc --package apsort --lib --profile c-library --locked --crate-type staticlib
          --target "${apsort_triple}" --target-dir "${APSORT_CARGO_TARGET_DIR}"
          ${APSORT_CARGO_FLAGS} -- --cfg c_library
  COMMAND ${stage}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  BYPRODUCTS "${apsort_archive}"
  COMMENT "Building apsort with Cargo"
  USES_TERMINAL VERBATIM)

if(APSORT_BUILD_SHARED)
  set(stub "${PROJECT_BINARY_DIR}/shared/stub.c")
  file(CONFIGURE OUTPUT "${stub}" CONTENT "/* The code comes from the archive. */\ntypedef int apsort_stub;\n")
  add_library(apsort_shared_library SHARED "${stub}")
  add_dependencies(apsort_shared_library apsort_cargo)
  target_link_libraries(apsort_shared_library PRIVATE "${apsort_archive}")
  target_link_options(apsort_shared_library PRIVATE ${apsort_drop_unused})
  # The generator expression stops a folder for each configuration from being added.
  set_target_properties(apsort_shared_library PROPERTIES OUTPUT_NAME apsort DEBUG_POSTFIX "" SKIP_BUILD_RPATH ON
    LIBRARY_OUTPUT_DIRECTORY "$<1:${apsort_stage}>" RUNTIME_OUTPUT_DIRECTORY "$<1:${apsort_stage}>"
    ARCHIVE_OUTPUT_DIRECTORY "$<1:${apsort_stage}>")
  set(exports "${PROJECT_BINARY_DIR}/shared/exports")
  if(apsort_import_file)
    string(JOIN "\n" text EXPORTS ${apsort_exports} "")
    file(CONFIGURE OUTPUT "${exports}.def" CONTENT "${text}")
    target_sources(apsort_shared_library PRIVATE "${exports}.def")
    string(REGEX MATCH "^(lib|)apsort(.*)$" _ "${apsort_import_file}")
    set_target_properties(apsort_shared_library PROPERTIES PREFIX "" IMPORT_PREFIX "${CMAKE_MATCH_1}" IMPORT_SUFFIX "${CMAKE_MATCH_2}")
  else()
    set_target_properties(apsort_shared_library PROPERTIES VERSION ${apsort_manifest_version} SOVERSION ${apsort_abi})
    if(APPLE)
      set_target_properties(apsort_shared_library PROPERTIES MACOSX_RPATH ON INSTALL_NAME_DIR @rpath)
      list(TRANSFORM apsort_exports PREPEND _ OUTPUT_VARIABLE symbols)
      string(JOIN "\n" text ${symbols} "")
      set(option "-exported_symbols_list,")
    else()
      set(symbols ${apsort_exports})
      set(text "{ global: apsort_*; local: *; };\n")
      set(option "--version-script=")
      target_link_libraries(apsort_shared_library PRIVATE "$<FILTER:${apsort_system_libraries},INCLUDE,pthread>")
    endif()
    file(CONFIGURE OUTPUT "${exports}" CONTENT "${text}")
    list(TRANSFORM symbols PREPEND LINKER:-u,)
    target_link_options(apsort_shared_library PRIVATE "LINKER:${option}${exports}" ${symbols})
  endif()
endif()

configure_file(cmake/apsortTargets.cmake.in apsortTargets.cmake @ONLY)
include("${PROJECT_BINARY_DIR}/apsortTargets.cmake")
_apsort_add_targets("${PROJECT_SOURCE_DIR}/include" "${apsort_stage}" "${apsort_stage}" GLOBAL)
if(APSORT_BUILD_STATIC)
  add_dependencies(apsort::static apsort_cargo)
endif()
if(APSORT_BUILD_SHARED)
  add_dependencies(apsort::shared apsort_shared_library)
endif()
