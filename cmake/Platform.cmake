# What the libraries are called on apsort_triple, and what the static one needs from the system.
#
#   apsort_built_shared   the shared library as Cargo names it
#   apsort_shared_file    the same, as installed
#   apsort_soname         the name that programs load; empty on Windows
#   apsort_import_file    the import library, on Windows
#   apsort_static_file    the static library

# No release breaks a program built against an earlier one, so this never changes.
set(apsort_abi 0)

set(apsort_soname "")
set(apsort_import_file "")
set(apsort_link_argument "")
set(apsort_static_file libapsort.a)
if(apsort_triple MATCHES "windows")
  set(apsort_built_shared apsort.dll)
  set(apsort_shared_file apsort.dll)
  set(apsort_system_libraries kernel32 ntdll userenv ws2_32 dbghelp)
  if(apsort_triple MATCHES "msvc")
    set(apsort_import_file apsort.dll.lib)
    set(apsort_static_file apsort.lib)
  else()
    set(apsort_import_file libapsort.dll.a)
  endif()
elseif(apsort_triple MATCHES "apple")
  set(apsort_built_shared libapsort.dylib)
  set(apsort_shared_file libapsort.${apsort_manifest_version}.dylib)
  set(apsort_soname libapsort.${apsort_abi}.dylib)
  set(apsort_soname_prefix "@rpath/")
  set(apsort_link_argument -Clink-arg=-Wl,-install_name,@rpath/${apsort_soname})
  set(apsort_system_libraries "")
else()
  set(apsort_built_shared libapsort.so)
  set(apsort_shared_file libapsort.so.${apsort_manifest_version})
  set(apsort_soname libapsort.so.${apsort_abi})
  set(apsort_link_argument -Clink-arg=-Wl,-soname,${apsort_soname})
  set(apsort_system_libraries pthread m)
  if(apsort_triple MATCHES "linux")
    list(APPEND apsort_system_libraries dl)
  endif()
endif()
