# What the libraries are called on apsort_triple, and what the static one needs from the system.
#
#   apsort_shared_file    the shared library
#   apsort_soname         the name that programs load; empty on Windows
#   apsort_import_file    the import library, on Windows
#   apsort_static_file    the static library
#   apsort_drop_unused    the linker option that leaves out the code that a program never calls

# No release breaks a program built against an earlier one, so this never changes.
set(apsort_abi 0)

set(apsort_soname "")
set(apsort_import_file "")
set(apsort_static_file libapsort.a)
set(apsort_system_libraries "")
set(apsort_drop_unused -Wl,--gc-sections)
if(apsort_triple MATCHES "windows")
  set(apsort_shared_file apsort.dll)
  set(apsort_import_file libapsort.dll.a)
  set(apsort_system_libraries kernel32)
  if(apsort_triple MATCHES "msvc")
    set(apsort_import_file apsort.dll.lib)
    set(apsort_static_file apsort.lib)
    # Its release builds do so already.
    set(apsort_drop_unused "")
  endif()
elseif(apsort_triple MATCHES "apple")
  set(apsort_shared_file libapsort.${apsort_manifest_version}.dylib)
  set(apsort_soname @rpath/libapsort.${apsort_abi}.dylib)
  set(apsort_drop_unused -Wl,-dead_strip)
else()
  set(apsort_shared_file libapsort.so.${apsort_manifest_version})
  set(apsort_soname libapsort.so.${apsort_abi})
  if(UNIX AND NOT apsort_triple MATCHES "android|wasm")
    # apsort needs only the first, and that only before glibc 2.34. Programs may rely on the others.
    set(apsort_system_libraries pthread m ${CMAKE_DL_LIBS})
  endif()
endif()
