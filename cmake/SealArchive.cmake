# Script: rewrites the Rust archive INPUT as OUTPUT, one object whose only global symbols are the
# functions in HEADER. Two plain Rust archives in one program would clash on the Rust runtime's.

if(EXISTS "${OUTPUT}" AND NOT "${INPUT}" IS_NEWER_THAN "${OUTPUT}")
  return()
endif()

file(STRINGS "${HEADER}" declarations REGEX "^[a-z].*apsort_[a-z0-9_]+\\(")
string(REGEX MATCHALL "apsort_[a-z0-9_]+\\(" roots "${declarations}")
list(TRANSFORM roots REPLACE "(.*)\\(" "--undefined=\\1")

get_filename_component(folder "${OUTPUT}" DIRECTORY)
set(object "${folder}/apsort.o")
execute_process(COMMAND "${LINKER}" -r --force-group-allocation --gc-sections ${roots} "${INPUT}" -o "${object}"
                COMMAND_ERROR_IS_FATAL ANY)
execute_process(COMMAND "${OBJCOPY}" --wildcard --keep-global-symbol=apsort_* --strip-debug
                        --remove-section=.llvmbc --remove-section=.llvmcmd --remove-section=.llvm_addrsig "${object}"
                COMMAND_ERROR_IS_FATAL ANY)
file(REMOVE "${OUTPUT}")
execute_process(COMMAND "${AR}" rcs "${OUTPUT}" "${object}" COMMAND_ERROR_IS_FATAL ANY)
file(REMOVE "${object}")
