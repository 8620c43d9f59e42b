# Script: copies the Rust archive INPUT to OUTPUT with only apsort's own object. The other members are Rust's copies of
# the compiler's helper functions, which the C toolchain has too. A program that divides 128-bit numbers would get
# Rust's, and fail to link for lack of the unwinder that they refer to.

if(EXISTS "${OUTPUT}" AND NOT "${INPUT}" IS_NEWER_THAN "${OUTPUT}")
  return()
endif()

get_filename_component(folder "${OUTPUT}" DIRECTORY)
execute_process(COMMAND "${AR}" t "${INPUT}" OUTPUT_VARIABLE members COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCH "apsort-[^\n]*" object "${members}")
file(REMOVE "${OUTPUT}")
execute_process(COMMAND "${AR}" x "${INPUT}" "${object}" WORKING_DIRECTORY "${folder}" COMMAND_ERROR_IS_FATAL ANY)
execute_process(COMMAND "${AR}" rcs "${OUTPUT}" "${folder}/${object}" COMMAND_ERROR_IS_FATAL ANY)
file(REMOVE "${folder}/${object}")
