# The tests that need more than a C++ compiler. tests/run.sh installs it, so nothing is optional.
find_package(MPI REQUIRED COMPONENTS C Fortran)
set(here ${CMAKE_CURRENT_SOURCE_DIR})
set(examples ${PROJECT_SOURCE_DIR}/examples)

add_executable(same_numbers same_numbers.c)
target_link_libraries(same_numbers PRIVATE ridc::ridc)
set(same_numbers $<TARGET_FILE:same_numbers>)

# Open MPI needs leave to run as root, and to put four ranks on fewer cores.
set(environment
    RIDC_SAME_NUMBERS=${same_numbers} RIDC_LIBRARY=$<TARGET_FILE:ridc> RIDC_JULIA=${RIDC_JULIA}
    JULIA_NUM_THREADS=2 JULIA_DEPOT_PATH=${CMAKE_CURRENT_BINARY_DIR}/julia_depot JULIA_PKG_OFFLINE=true
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo)

foreach(example nbody bouncing_ball orbit_error paper)
  ridc_test(examples ${example} COMMAND ${example})
endforeach()

add_executable(fortran_module fortran/module_test.f90)
target_link_libraries(fortran_module PRIVATE ridc::ridc_fortran)
add_executable(fortran_legacy fortran/legacy_test.f)
target_compile_options(fortran_legacy PRIVATE -fstack-arrays)
target_link_libraries(fortran_legacy PRIVATE ridc::ridc)
foreach(program module legacy)
  ridc_test(fortran ${program} COMMAND sh -c "${same_numbers} | $<TARGET_FILE:fortran_${program}>")
endforeach()
foreach(subject derivatives members)
  add_executable(fortran_${subject} fortran/${subject}_test.f90)
  target_link_libraries(fortran_${subject} PRIVATE ridc::ridc_fortran)
  ridc_test(fortran ${subject} COMMAND fortran_${subject})
endforeach()
foreach(bytes 4 8)
  add_executable(fortran_patterns_${bytes} fortran/patterns_test.f)
  target_compile_options(fortran_patterns_${bytes} PRIVATE -O2 $<$<EQUAL:${bytes},8>:-fdefault-integer-8>)
  target_link_libraries(fortran_patterns_${bytes} PRIVATE ridc::ridc)
  ridc_test(fortran patterns_${bytes} COMMAND fortran_patterns_${bytes})
endforeach()
ridc_test(fortran lorenz COMMAND lorenz)
ridc_test(fortran legacy_stepper COMMAND legacy_stepper)

set(julia ${RIDC_JULIA} --startup-file=no --project=${PROJECT_SOURCE_DIR}/bindings/julia)
ridc_test(julia package COMMAND ${here}/julia/package.sh)
ridc_test(julia same_numbers ON_ALL_CORES COMMAND ${julia} ${here}/julia/same_numbers.jl ${same_numbers})
ridc_test(julia pendulum ON_ALL_CORES COMMAND ${julia} ${examples}/pendulum.jl)

ridc_test(python install COMMAND ${RIDC_PYTHON} -m pip install -q ${PROJECT_SOURCE_DIR}
          -C build-dir=${PROJECT_BINARY_DIR}/../python -C cmake.define.RIDC_WERROR=ON)
set_tests_properties(python.install PROPERTIES FIXTURES_SETUP python_package)
ridc_test(python pytest WITH_PYTHON COMMAND ${RIDC_PYTHON} -m pytest -q -p no:cacheprovider ${here}/python)
foreach(example robertson cluster_error_band doses fit population rectifier)
  ridc_test(python ${example} WITH_PYTHON COMMAND ${RIDC_PYTHON} -W error ${examples}/${example}.py)
endforeach()
ridc_test(python packaging COMMAND ${here}/python/packaging.sh ${RIDC_PYTHON})
ridc_test(python generated_code COMMAND ${RIDC_PYTHON} ${PROJECT_SOURCE_DIR}/bindings/generate.py --check)

add_executable(mpi_tests mpi/mpi_test.cpp)
target_compile_options(mpi_tests PRIVATE -O0)
target_compile_definitions(mpi_tests PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_link_libraries(mpi_tests PRIVATE ridc_support ridc::ridc_mpi MPI::MPI_C GTest::gmock)
add_executable(mpi_fortran mpi/fortran_test.f90)
target_link_libraries(mpi_fortran PRIVATE ridc::ridc_mpi_fortran MPI::MPI_Fortran)
set(mpiexec ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG})
foreach(ranks 1 2 4)
  ridc_test(mpi ranks_${ranks} ON_ALL_CORES COMMAND ${mpiexec} ${ranks} $<TARGET_FILE:mpi_tests> --gtest_brief=1)
endforeach()
ridc_test(mpi fortran ON_ALL_CORES COMMAND ${mpiexec} 4 $<TARGET_FILE:mpi_fortran>)
ridc_test(mpi python WITH_PYTHON ON_ALL_CORES COMMAND ${mpiexec} 4 ${RIDC_PYTHON} -m mpi4py ${here}/mpi/python_test.py)
list(JOIN mpiexec " " launch)
set(pde $<TARGET_FILE:allen_cahn_mpi>)
ridc_test(mpi allen_cahn ON_ALL_CORES COMMAND sh -ec
          "${launch} 1 ${pde} >alone.txt && ${launch} 4 ${pde} 2 >shared.txt && cmp alone.txt shared.txt")

ridc_test(install consumers WITH_PYTHON COMMAND ${here}/install/consumers.sh ${PROJECT_BINARY_DIR} ${RIDC_PYTHON})
ridc_test(install fetch_content COMMAND ${here}/install/fetch_content.sh ${same_numbers})

set(released ${here}/compatibility/run.sh)
foreach(version 1.0 1.1)
  ridc_test(compatibility ${version}_compiled COMMAND ${released} ${version} compiled ${PROJECT_BINARY_DIR})
  ridc_test(compatibility ${version}_julia COMMAND ${released} ${version} julia)
  ridc_test(compatibility ${version}_python WITH_PYTHON COMMAND ${released} ${version} python ${RIDC_PYTHON})
endforeach()

# These mostly compile, on one core, so they start first and the others fill the rest.
set_tests_properties(python.install python.packaging install.fetch_content julia.package
                     compatibility.1.0_julia compatibility.1.1_julia PROPERTIES COST 100 TIMEOUT 900)
set_tests_properties(python.packaging PROPERTIES DEPENDS python.install)
