# Cargo.toml is the one place for apsort's version and for the oldest Rust that builds it.

function(apsort_read_manifest key result)
  file(STRINGS "${CMAKE_CURRENT_SOURCE_DIR}/Cargo.toml" line REGEX "^${key} = " LIMIT_COUNT 1)
  string(REGEX MATCH "[0-9]+(\\.[0-9]+)+" value "${line}")
  set(${result} "${value}" PARENT_SCOPE)
endfunction()

apsort_read_manifest(version apsort_manifest_version)
apsort_read_manifest(rust-version apsort_oldest_rust)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS Cargo.toml)
