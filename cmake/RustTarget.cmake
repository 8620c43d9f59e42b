# Sets apsort_triple to the Rust name of the target that the C compiler builds for.

function(apsort_derive_triple result)
  set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
  set(probe "${PROJECT_BINARY_DIR}/target_probe.bin")
  # Link-time optimisation would keep the text out of the object file.
  string(REGEX REPLACE "(^| )(-flto[^ ]*|/GL)" "" CMAKE_C_FLAGS "${CMAKE_C_FLAGS}")
  try_compile(apsort_probe_compiles "${PROJECT_BINARY_DIR}" "${CMAKE_CURRENT_LIST_DIR}/target_probe.c" COPY_FILE "${probe}")
  set(found "?")
  if(apsort_probe_compiles)
    file(STRINGS "${probe}" found REGEX "rust-target\\[.*\\]")
    list(TRANSFORM found REPLACE ".*rust-target\\[([^]]*)\\].*" "\\1")
    list(REMOVE_DUPLICATES found)
  endif()
  unset(apsort_probe_compiles CACHE)

  # Some systems give their own Rust another vendor's name.
  string(REPLACE "-unknown-" "-[a-z]+-" any_vendor "${found}")
  if(found MATCHES "^[a-z0-9_-]+$")
    if(apsort_host MATCHES "^${any_vendor}$")
      set(found "${apsort_host}")
    endif()
    set(${result} "${found}" PARENT_SCOPE)
  elseif(CMAKE_CROSSCOMPILING OR found MATCHES ";" OR CMAKE_C_COMPILER_TARGET OR CMAKE_C_FLAGS MATCHES "(^| )-m(x?32|64)")
    message(FATAL_ERROR "The Rust target cannot be told from this C compiler (it looks like \"${found}\"). Set "
                        "APSORT_RUST_TARGET to one of the names that `rustc --print target-list` shows.")
  else()
    set(${result} "${apsort_host}" PARENT_SCOPE)
  endif()
endfunction()

set(apsort_triple "${APSORT_RUST_TARGET}")
if(NOT apsort_triple)
  apsort_derive_triple(apsort_triple)
endif()

execute_process(COMMAND "${apsort_rustc}" --print target-libdir --target "${apsort_triple}"
                WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" OUTPUT_VARIABLE apsort_rust_libraries
                OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(NOT IS_DIRECTORY "${apsort_rust_libraries}" AND NOT APSORT_CARGO_FLAGS MATCHES "build-std")
  message(FATAL_ERROR "This Rust cannot build for ${apsort_triple}. Run `rustup target add ${apsort_triple}`, "
                      "or set APSORT_RUST_TARGET if that is the wrong target.")
endif()
message(STATUS "apsort is built for ${apsort_triple}")
