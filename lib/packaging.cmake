# Where a library looks for its neighbours. Windows does so by itself.
if(APPLE)
  set(RIDC_OWN_FOLDER @loader_path CACHE INTERNAL "")
else()
  set(RIDC_OWN_FOLDER "$ORIGIN" CACHE INTERNAL "")
endif()

# Versions a shared library, and has it export only ridc_*, or what its own folder's exports.map
# lists. It finds the others beside itself.
function(ridc_shared_library target)
  set(exports ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/exports.map)
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
    set(exports ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
  endif()
  if(NOT target STREQUAL ridc)
    set_target_properties(${target} PROPERTIES INSTALL_RPATH "${RIDC_OWN_FOLDER}")
  endif()
  if(NOT APPLE)
    target_link_options(${target} PRIVATE LINKER:--version-script=${exports})
    set_target_properties(${target} PROPERTIES LINK_DEPENDS ${exports})
  endif()
  if(RIDC_STATIC_RUNTIME AND MINGW)
    target_link_options(${target} PRIVATE -static)
  elseif(RIDC_STATIC_RUNTIME AND NOT APPLE)
    # Not libgcc: a thread that ends is unwound by the system's, and two unwinders do not mix.
    target_link_options(${target} PRIVATE -static-libstdc++)
  endif()
  if(SKBUILD)
    # A wheel holds no links, and its copy must not be mistaken for one on the system.
    set_target_properties(${target} PROPERTIES OUTPUT_NAME ${target}_python)
    install(TARGETS ${target} DESTINATION ridc)
  else()
    set_target_properties(${target} PROPERTIES VERSION ${PROJECT_VERSION}
                          SOVERSION ${PROJECT_VERSION_MAJOR})
  endif()
endfunction()

# Paths relative to the .pc file, so that an install can be moved or given another prefix.
function(ridc_install_pkgconfig name requires private_libraries)
  cmake_parse_arguments(PARSE_ARGV 3 pc "" SUBFOLDER "CFLAGS;LIBS")
  list(JOIN pc_CFLAGS " " pc_cflags)
  list(JOIN pc_LIBS " " pc_libs)
  file(RELATIVE_PATH pc_includedir ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
       ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  string(APPEND pc_includedir "${pc_SUBFOLDER}")
  configure_file(${CMAKE_CURRENT_FUNCTION_LIST_DIR}/ridc.pc.in ${name}.pc @ONLY)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()
