# A user's project, which finds an installed libridc or fetches it from RIDC_URL.
cmake_minimum_required(VERSION 3.20)
project(consumer C CXX Fortran)

if(RIDC_URL)
  include(FetchContent)
  FetchContent_Declare(ridc GIT_REPOSITORY ${RIDC_URL} GIT_TAG main)
  FetchContent_MakeAvailable(ridc)
else()
  find_package(ridc 1.0 REQUIRED)
endif()

function(consumer name source library)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ridc::${library})
endfunction()

configure_file(../same_numbers.c same_numbers.cpp COPYONLY)
consumer(c ../same_numbers.c ridc)
consumer(cxx ${CMAKE_CURRENT_BINARY_DIR}/same_numbers.cpp ridc)
consumer(static ../same_numbers.c ridc_static)
consumer(f77 ../fortran/legacy_test.f ridc)
consumer(modern ../fortran/module_test.f90 ridc_fortran)
