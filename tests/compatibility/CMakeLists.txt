# The programs of one RELEASE, in the folder RELEASED, built against an install of today's library.
cmake_minimum_required(VERSION 3.20)
project(released C CXX Fortran)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

find_package(ridc ${RELEASE} REQUIRED)
find_package(MPI REQUIRED COMPONENTS C Fortran)

# Its examples look for targets by the names that they have in the source tree.
foreach(target ridc_fortran ridc_mpi)
  add_library(${target} ALIAS ridc::${target})
endforeach()
file(GLOB support ${RELEASED}/tests/support/*.cpp)
add_library(ridc_support STATIC ${support})
set_target_properties(ridc_support PROPERTIES UNITY_BUILD ON)
target_include_directories(ridc_support PUBLIC ${RELEASED}/tests)
target_link_libraries(ridc_support PUBLIC ridc::ridc)
add_subdirectory(${RELEASED}/examples examples)

function(program name source)
  add_executable(${name} ${RELEASED}/${source})
  target_link_libraries(${name} PRIVATE ${ARGN})
endfunction()
program(modern tests/fortran/module_test.f90 ridc::ridc_fortran)
program(f77 tests/fortran/legacy_test.f ridc::ridc)
target_compile_options(f77 PRIVATE -fstack-arrays)
program(on_ranks tests/mpi/fortran_test.f90 ridc::ridc_mpi_fortran MPI::MPI_Fortran)

# As a binary of that release would be, with its Fortran module inside it.
program(old_module tests/fortran/module_test.f90 ridc::ridc)
foreach(source ridc_c ridc_callbacks ridc)
  target_sources(old_module PRIVATE ${RELEASED}/bindings/fortran/${source}.f90)
endforeach()
foreach(target modern old_module)
  set_target_properties(${target} PROPERTIES Fortran_MODULE_DIRECTORY ${target}_modules)
endforeach()

target_compile_options(nbody PRIVATE -O2)

if(EXISTS ${RELEASED}/tests/legacy)
  enable_testing()
  function(ridc_test label name)
    add_test(NAME ${label}.${name} ${ARGN})
  endfunction()
  add_subdirectory(${RELEASED}/tests/legacy legacy)
endif()
