# Script: rewrites the Rust archive INPUT as OUTPUT, one object whose only global symbols are
# apsort's functions. Two plain Rust archives in one program would clash on the Rust runtime's.
# LINK is the C compiler with its flags, and asks for each of those functions.

if(EXISTS "${OUTPUT}" AND NOT "${INPUT}" IS_NEWER_THAN "${OUTPUT}")
  return()
endif()

get_filename_component(folder "${OUTPUT}" DIRECTORY)
set(object "${folder}/apsort.o")
execute_process(COMMAND ${LINK} -r -nostdlib "${INPUT}" -o "${object}" COMMAND_ERROR_IS_FATAL ANY)
execute_process(COMMAND "${OBJCOPY}" --wildcard --keep-global-symbol=apsort_* --strip-debug
                        --remove-section=.llvmbc --remove-section=.llvmcmd --remove-section=.llvm_addrsig "${object}"
                COMMAND_ERROR_IS_FATAL ANY)
file(REMOVE "${OUTPUT}")
execute_process(COMMAND "${AR}" rcs "${OUTPUT}" "${object}" COMMAND_ERROR_IS_FATAL ANY)
file(REMOVE "${object}")
