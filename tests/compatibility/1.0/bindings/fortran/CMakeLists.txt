# A .mod file is tied to its compiler, so the sources are installed beside it.
set(module_dir ${CMAKE_INSTALL_INCLUDEDIR}/ridc/fortran)

function(ridc_fortran_library target library)
  add_library(${target} STATIC ${ARGN})
  add_library(ridc::${target} ALIAS ${target})
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON
                        Fortran_MODULE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/modules)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}/modules>
                             $<INSTALL_INTERFACE:${module_dir}>)
  target_link_libraries(${target} PUBLIC ${library})
  install(TARGETS ${target} EXPORT ridc)
  string(REPLACE ";" " " requires "${library}")
  ridc_install_pkgconfig(${target} "${requires}" "" /ridc/fortran)
endfunction()

ridc_fortran_library(ridc_fortran ridc ridc_c.f90 ridc_callbacks.f90 ridc.f90)
if(TARGET ridc_mpi)
  ridc_fortran_library(ridc_mpi_fortran "ridc_fortran;ridc_mpi" ridc_mpi.f90)
endif()
install(DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/modules/ DESTINATION ${module_dir})
