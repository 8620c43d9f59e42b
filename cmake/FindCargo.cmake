# Sets APSORT_CARGO, apsort_rustc, and apsort_host to the Rust name of this machine.

# The PATH comes first, then the folder where rustup puts it.
find_program(APSORT_CARGO cargo PATHS "$ENV{HOME}/.cargo/bin" NO_CMAKE_SYSTEM_PATH
             NO_CMAKE_FIND_ROOT_PATH DOC "Rust's build tool")
if(APSORT_CARGO)
  execute_process(COMMAND "${APSORT_CARGO}" --version --verbose OUTPUT_VARIABLE cargo_about ERROR_QUIET)
endif()

set(cargo_advice "Install Rust ${apsort_oldest_rust} or newer with rustup (https://rustup.rs), or \
set APSORT_CARGO to its cargo program. The binary archives of apsort need no Rust.")
if(NOT cargo_about MATCHES "^cargo ([0-9]+\\.[0-9]+\\.[0-9]+)")
  message(FATAL_ERROR "apsort is built with Cargo, and no working cargo was found. ${cargo_advice}")
elseif(CMAKE_MATCH_1 VERSION_LESS apsort_oldest_rust)
  message(FATAL_ERROR "${APSORT_CARGO} is version ${CMAKE_MATCH_1}, which is too old. ${cargo_advice}")
endif()

string(REGEX MATCH "host: ([^\r\n]+)" apsort_host "${cargo_about}")
set(apsort_host "${CMAKE_MATCH_1}")

# Cargo looks for rustc on the PATH, where this Cargo's own may not be.
get_filename_component(cargo_folder "${APSORT_CARGO}" DIRECTORY)
find_program(apsort_rustc_beside_cargo rustc PATHS "${cargo_folder}" NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH)
set(apsort_rustc rustc)
if(DEFINED ENV{RUSTC})
  set(apsort_rustc "$ENV{RUSTC}")
elseif(apsort_rustc_beside_cargo)
  set(apsort_rustc "${apsort_rustc_beside_cargo}")
endif()
unset(apsort_rustc_beside_cargo CACHE)
