# find_package(Mullion) gives the target Mullion::host, which links a Linux build to the host
# platform: libandroid, liblog, libvulkan and the rest are all this one library.
get_filename_component(_mullion_root "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
if(NOT TARGET Mullion::host)
    add_library(Mullion::host SHARED IMPORTED)
    set_target_properties(Mullion::host PROPERTIES
        IMPORTED_LOCATION "${_mullion_root}/lib/libmullion_host.so"
        IMPORTED_NO_SONAME TRUE
        INTERFACE_INCLUDE_DIRECTORIES "${_mullion_root}/include"
        # For build files that name Android's libraries, as in target_link_libraries(app android log).
        INTERFACE_LINK_DIRECTORIES "${_mullion_root}/lib")
endif()
unset(_mullion_root)
