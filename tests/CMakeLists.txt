find_package(GTest REQUIRED)
include(GoogleTest)

file(GLOB core_sources CONFIGURE_DEPENDS core/*_test.cpp)
add_executable(core_tests ${core_sources} core/allocations.cpp)
set_target_properties(core_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 7)
set_source_files_properties(core/allocations.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_options(core_tests PRIVATE -O0)  # the time goes into the library, not the tests
target_include_directories(core_tests PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(core_tests PRIVATE ridc_generated ridc::ridc_static GTest::gmock GTest::gtest_main)
target_link_options(core_tests PRIVATE LINKER:--wrap=malloc)
gtest_discover_tests(core_tests NO_PRETTY_VALUES DISCOVERY_TIMEOUT 60 TEST_FILTER -Threads.*
                     PROPERTIES LABELS core)
gtest_discover_tests(core_tests DISCOVERY_TIMEOUT 60 TEST_FILTER Threads.*
                     PROPERTIES LABELS core PROCESSORS 2)

add_executable(fingerprint fingerprint.cpp)
target_link_libraries(fingerprint PRIVATE ridc_support ridc::ridc)

if(RIDC_PYTHON AND RIDC_JULIA)
  include(languages.cmake)
else()
  message(STATUS "Only the core tests are set up; tests/run.sh sets up all")
endif()
