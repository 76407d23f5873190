find_package(GSL REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
foreach(library sundials_cvode sundials_ida sundials_nvecserial sundials_sunlinsolklu klu umfpack)
  find_library(RIDC_${library} ${library} REQUIRED)
  list(APPEND sundials ${RIDC_${library}})
endforeach()
find_path(RIDC_CVODE_INCLUDE_DIR cvode/cvode.h REQUIRED)
find_path(RIDC_KLU_INCLUDE_DIR klu.h PATH_SUFFIXES suitesparse REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "member_loops|mpi_bench|problem_library|robustness_main")
add_executable(ridc_bench ${sources})
set_target_properties(ridc_bench PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 4)
target_include_directories(ridc_bench PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_compile_options(ridc_bench PRIVATE -Wno-psabi)
target_include_directories(ridc_bench SYSTEM PRIVATE ${RIDC_KLU_INCLUDE_DIR})
target_link_libraries(ridc_bench PRIVATE ridc_generated ridc::ridc_static Eigen3::Eigen GSL::gsl OpenMP::OpenMP_CXX ${sundials}
                      ${CMAKE_DL_LIBS})
target_include_directories(ridc_bench SYSTEM PRIVATE ${RIDC_CVODE_INCLUDE_DIR})
# See fortran_solvers.cpp.
foreach(symbol Rprintf dblepr_ intpr_ rexit_)
  target_link_options(ridc_bench PRIVATE LINKER:--export-dynamic-symbol=${symbol})
endforeach()

# On the shared library, so that LD_LIBRARY_PATH can put another version on trial.
add_executable(sweep robustness_main.cpp robustness.cpp robustness_peer.cpp)
target_include_directories(sweep SYSTEM PRIVATE ${RIDC_CVODE_INCLUDE_DIR})
target_link_libraries(sweep PRIVATE ridc_generated ridc::ridc ${sundials})

# A program of its own, since CVODES has CVODE's symbols too.
find_library(RIDC_sundials_cvodes sundials_cvodes REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS gradients/*.cpp)
add_executable(gradient_bench ${sources} measure.cpp)
target_include_directories(gradient_bench SYSTEM PRIVATE ${RIDC_CVODE_INCLUDE_DIR})
target_link_libraries(gradient_bench PRIVATE ridc_support ridc::ridc ${RIDC_sundials_cvodes})

set_target_properties(ridc_support PROPERTIES POSITION_INDEPENDENT_CODE ON)
add_library(problems MODULE problem_library.cpp unfitted_problems.cpp unfitted_expensive_problems.cpp
            unfitted_dense_problems.cpp large_problems.cpp)
target_link_libraries(problems PRIVATE ridc_support Eigen3::Eigen ridc::ridc OpenMP::OpenMP_CXX)

add_library(member_loops MODULE member_loops.cpp fortran_solvers.cpp)
target_link_libraries(member_loops PRIVATE ridc_support GSL::gsl ${CMAKE_DL_LIBS})

find_package(MPI REQUIRED COMPONENTS C)
add_executable(mpi_bench mpi_bench.cpp)
target_compile_definitions(mpi_bench PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_link_libraries(mpi_bench PRIVATE ridc::ridc_mpi MPI::MPI_C)

set(legacy ${PROJECT_SOURCE_DIR}/examples/legacy_stepper)
add_executable(stepper_bench stepper_bench.f90 ${legacy}/solve.f ${legacy}/model.f)
target_link_libraries(stepper_bench PRIVATE ridc::ridc)
