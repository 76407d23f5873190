find_package(GTest REQUIRED)

file(GLOB core_sources CONFIGURE_DEPENDS core/*_test.cpp)
if(NOT CMAKE_SYSTEM_NAME STREQUAL Linux)
  list(FILTER core_sources EXCLUDE REGEX "linux_test.cpp$")
endif()
add_library(core_objects OBJECT ${core_sources} core/allocations.cpp)
set_target_properties(core_objects PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 8)
set_source_files_properties(core/allocations.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_options(core_objects PRIVATE -O0)  # the time goes into the library, not the tests
target_compile_options(core_objects PRIVATE -Wno-psabi)  # as in the library, whose headers they use
target_include_directories(core_objects PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_compile_definitions(core_objects PRIVATE RIDC_STORED="${CMAKE_CURRENT_SOURCE_DIR}/core/stored")
target_link_libraries(core_objects PUBLIC ridc_generated GTest::gmock GTest::gtest_main)
if(NOT APPLE AND NOT MINGW)
  set_source_files_properties(core/allocations.cpp PROPERTIES COMPILE_DEFINITIONS RIDC_WRAPS_MALLOC)
  target_link_options(core_objects PUBLIC LINKER:--wrap=malloc)
endif()
if(MINGW)
  target_compile_options(core_objects PRIVATE -Wa,-mbig-obj)
  target_link_options(core_objects PUBLIC LINKER:--stack,16777216)
endif()

add_executable(core_tests)
target_link_libraries(core_tests PRIVATE core_objects ridc::ridc_static)
file(GENERATE OUTPUT core_tests.cmake CONTENT "set(program \"$<TARGET_FILE:core_tests>\")
set(emulator ${CMAKE_CROSSCOMPILING_EMULATOR})
include(\"${CMAKE_CURRENT_SOURCE_DIR}/core/discover.cmake\")")
set_property(DIRECTORY APPEND PROPERTY TEST_INCLUDE_FILES ${CMAKE_CURRENT_BINARY_DIR}/core_tests.cmake)

# The same tests on the shared library, for .ci/portability. The archive supplies only the inner
# parts that a few of them call.
add_executable(shared_core_tests EXCLUDE_FROM_ALL)
target_link_libraries(shared_core_tests PRIVATE core_objects ridc::ridc ridc::ridc_static)

add_executable(fingerprint fingerprint.cpp)
target_link_libraries(fingerprint PRIVATE ridc_support ridc::ridc)

# ridc_test(LABEL NAME [WITH_PYTHON] [ON_ALL_CORES] COMMAND ...)
function(ridc_test label name)
  cmake_parse_arguments(PARSE_ARGV 2 test "WITH_PYTHON;ON_ALL_CORES" "" COMMAND)
  add_test(NAME ${label}.${name} COMMAND ${test_COMMAND})
  set_tests_properties(${label}.${name} PROPERTIES LABELS ${label} ENVIRONMENT "${environment}"
                       RUN_SERIAL ${test_ON_ALL_CORES})
  if(test_WITH_PYTHON)
    set_tests_properties(${label}.${name} PROPERTIES FIXTURES_REQUIRED python_package)
  endif()
endfunction()

if(RIDC_PYTHON AND RIDC_JULIA)
  include(languages.cmake)
else()
  message(STATUS "Not all tests are set up; tests/run.sh sets up all")
endif()
if(TARGET ridc_legacy AND CMAKE_Fortran_COMPILER_LOADED)
  add_subdirectory(legacy)
endif()
