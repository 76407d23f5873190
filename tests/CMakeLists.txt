find_package(GTest REQUIRED)

file(GLOB core_sources CONFIGURE_DEPENDS core/*_test.cpp)
add_executable(core_tests ${core_sources} core/allocations.cpp)
set_target_properties(core_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 7)
set_source_files_properties(core/allocations.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_options(core_tests PRIVATE -O0)  # the time goes into the library, not the tests
target_include_directories(core_tests PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(core_tests PRIVATE ridc_support ridc::ridc_static GTest::gmock GTest::gtest_main)
target_link_options(core_tests PRIVATE LINKER:--wrap=malloc)
include(GoogleTest)
gtest_discover_tests(core_tests NO_PRETTY_VALUES DISCOVERY_TIMEOUT 60 PROPERTIES LABELS core)
