# The installed package. It finds its files relative to itself, so the prefix can be moved.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(DIRECTORY include/ DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(FILES LICENSE DESTINATION "${CMAKE_INSTALL_DATAROOTDIR}/doc/apsort")
if(APSORT_BUILD_STATIC)
  install(DIRECTORY "${apsort_stage}/" DESTINATION "${CMAKE_INSTALL_LIBDIR}" FILES_MATCHING PATTERN "${apsort_static_file}")
endif()
if(APSORT_BUILD_SHARED)
  install(TARGETS apsort_shared_library RUNTIME DESTINATION "${CMAKE_INSTALL_BINDIR}"
          LIBRARY DESTINATION "${CMAKE_INSTALL_LIBDIR}" ARCHIVE DESTINATION "${CMAKE_INSTALL_LIBDIR}")
endif()

# The generated files stay out of the build folder's top, which is no usable package.
set(generated "${PROJECT_BINARY_DIR}/package")
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/apsort")
configure_package_config_file(cmake/apsortConfig.cmake.in "${generated}/apsortConfig.cmake"
  INSTALL_DESTINATION "${package_dir}"
  PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_BINDIR)
write_basic_package_version_file("${generated}/apsortConfigVersion.cmake"
                                 VERSION ${apsort_manifest_version} COMPATIBILITY AnyNewerVersion)
install(FILES "${generated}/apsortConfig.cmake" "${generated}/apsortConfigVersion.cmake"
              "${PROJECT_BINARY_DIR}/apsortTargets.cmake" DESTINATION "${package_dir}")

if(IS_ABSOLUTE "${CMAKE_INSTALL_LIBDIR}")
  set(pc_prefix "${CMAKE_INSTALL_PREFIX}")
else()
  set(up "/prefix")
  cmake_path(RELATIVE_PATH up BASE_DIRECTORY "/prefix/${CMAKE_INSTALL_LIBDIR}/pkgconfig")
  set(pc_prefix "\${pcfiledir}/${up}")
endif()
# Appending an absolute path replaces what is there.
cmake_path(APPEND pc_libdir "\${prefix}" "${CMAKE_INSTALL_LIBDIR}")
cmake_path(APPEND pc_includedir "\${prefix}" "${CMAKE_INSTALL_INCLUDEDIR}")
foreach(path IN ITEMS pc_prefix pc_libdir pc_includedir)
  string(REPLACE " " "\\ " ${path} "${${path}}")
endforeach()
list(TRANSFORM apsort_system_libraries PREPEND -l OUTPUT_VARIABLE pc_private)
list(APPEND pc_private ${apsort_drop_unused})
list(JOIN pc_private " " pc_private)
set(pc_public "")
if(NOT APSORT_BUILD_SHARED)
  set(pc_public " ${pc_private}")
endif()
configure_file(cmake/apsort.pc.in "${generated}/apsort.pc" @ONLY)
install(FILES "${generated}/apsort.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")

if(apsort_is_top_level)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_PACKAGE_VENDOR "The apsort authors")
  set(CPACK_PACKAGE_CONTACT "The apsort authors" CACHE STRING "Who maintains the binary packages")
  set(CPACK_RESOURCE_FILE_LICENSE "${PROJECT_SOURCE_DIR}/LICENSE")
  set(CPACK_DEBIAN_PACKAGE_NAME libapsort-dev)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION libdevel)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
  include(CPack)
endif()
