add_library(ridc_mpi SHARED ridc_mpi.cpp)
add_library(ridc::ridc_mpi ALIAS ridc_mpi)
ridc_shared_library(ridc_mpi)
set_target_properties(ridc_mpi PROPERTIES INSTALL_RPATH "$ORIGIN"
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
target_compile_definitions(ridc_mpi PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_link_libraries(ridc_mpi PUBLIC ridc PRIVATE MPI::MPI_C)

if(NOT SKBUILD)
  install(TARGETS ridc_mpi EXPORT ridc)
  install(FILES ${PROJECT_SOURCE_DIR}/include/ridc/ridc_mpi.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/ridc)
  ridc_install_pkgconfig(ridc_mpi ridc "")
endif()
