# Sets APSORT_CARGO, and apsort_triple to the Rust target that is built for.

# The PATH comes first, then the folder where rustup puts it.
find_program(APSORT_CARGO cargo PATHS "$ENV{HOME}/.cargo/bin" NO_CMAKE_SYSTEM_PATH
             NO_CMAKE_FIND_ROOT_PATH DOC "Rust's build tool")
if(APSORT_CARGO)
  execute_process(COMMAND "${APSORT_CARGO}" --version --verbose OUTPUT_VARIABLE cargo_about ERROR_QUIET)
endif()

set(cargo_advice "Install Rust ${apsort_oldest_rust} or newer with rustup (https://rustup.rs), or \
set APSORT_CARGO to its cargo program. The binary packages of apsort need no Rust.")
if(NOT cargo_about MATCHES "^cargo ([0-9]+\\.[0-9]+\\.[0-9]+)")
  message(FATAL_ERROR "apsort is built with Cargo, and no working cargo was found. ${cargo_advice}")
elseif(CMAKE_MATCH_1 VERSION_LESS apsort_oldest_rust)
  message(FATAL_ERROR "${APSORT_CARGO} is version ${CMAKE_MATCH_1}, which is too old. ${cargo_advice}")
endif()

if(APSORT_RUST_TARGET)
  set(apsort_triple "${APSORT_RUST_TARGET}")
elseif(CMAKE_CROSSCOMPILING)
  message(FATAL_ERROR "For a cross build, set APSORT_RUST_TARGET to the Rust name of the target, "
                      "such as aarch64-unknown-linux-gnu.")
else()
  string(REGEX MATCH "host: ([^\r\n]+)" apsort_triple "${cargo_about}")
  set(apsort_triple "${CMAKE_MATCH_1}")
endif()
