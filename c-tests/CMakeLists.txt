if(NOT UNIX)
  return()
endif()

# add_check(name library source...)
function(add_check name library)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE ${library})
  add_test(NAME ${name} COMMAND ${name})
endfunction()

foreach(kind IN ITEMS shared static)
  add_check(calls_${kind} apsort::${kind} calls.c oracle.c)
  add_check(errors_${kind} apsort::${kind} errors.c)
  add_check(compatibility_${kind} apsort::${kind} compatibility.c)
endforeach()

foreach(standard IN ITEMS 17 20)
  add_check(cpp${standard} apsort::apsort cpp.cpp)
  set_target_properties(cpp${standard} PROPERTIES CXX_STANDARD ${standard} CXX_EXTENSIONS OFF)
endforeach()

if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  add_check(starved apsort::static starved.c oracle.c)
  target_link_options(starved PRIVATE LINKER:--wrap=malloc,--wrap=free,--wrap=pthread_create,--wrap=pthread_join)
endif()

# These drive programs from outside: the examples, the packages and the manual's snippets.
find_package(Python3 COMPONENTS Interpreter)
if(Python3_FOUND AND NOT CMAKE_CROSSCOMPILING)
  foreach(suite IN ITEMS examples headers manual packages)
    add_test(NAME ${suite} COMMAND Python3::Interpreter -B -m unittest --verbose test_${suite}
             WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}/outside")
    set_property(TEST ${suite} PROPERTY ENVIRONMENT
                 "APSORT_BUILD=${PROJECT_BINARY_DIR}" "APSORT_CMAKE=${CMAKE_COMMAND}" "APSORT_CARGO=${APSORT_CARGO}")
  endforeach()
endif()
