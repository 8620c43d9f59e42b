# Makes apsort::mpi bring an MPI when apsort is a subproject.
#
# Looking for one is slow, and fixes the parent's choice in the cache. So it waits until the whole
# project has been read, and happens only if some target links apsort::mpi.

function(_apsort_find_mpi_if_linked)
  set(folders "${CMAKE_SOURCE_DIR}")
  set(linked "")
  while(folders)
    list(POP_FRONT folders folder)
    get_property(below DIRECTORY "${folder}" PROPERTY SUBDIRECTORIES)
    get_property(targets DIRECTORY "${folder}" PROPERTY BUILDSYSTEM_TARGETS)
    list(APPEND folders ${below})
    foreach(target IN LISTS targets)
      get_property(own TARGET ${target} PROPERTY LINK_LIBRARIES)
      get_property(passed_on TARGET ${target} PROPERTY INTERFACE_LINK_LIBRARIES)
      string(APPEND linked ";${own};${passed_on}")
    endforeach()
  endwhile()
  if(linked MATCHES "apsort::mpi")
    find_package(MPI QUIET)
    foreach(mpi IN ITEMS MPI::MPI_C MPI::MPI_CXX)
      if(TARGET ${mpi})
        # Unlike an imported target, this one is seen from every folder.
        string(MAKE_C_IDENTIFIER "apsort_${mpi}" name)
        add_library(${name} INTERFACE)
        target_link_libraries(${name} INTERFACE ${mpi})
        set_property(TARGET apsort::mpi APPEND PROPERTY INTERFACE_LINK_LIBRARIES ${name})
      endif()
    endforeach()
  endif()
endfunction()

cmake_language(DEFER DIRECTORY "${CMAKE_SOURCE_DIR}" CALL _apsort_find_mpi_if_linked)
