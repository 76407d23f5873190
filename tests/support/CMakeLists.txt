# Problems, references and helpers that the tests, the benchmarks and the paper's example share.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(ridc_support STATIC ${sources})
set_target_properties(ridc_support PROPERTIES UNITY_BUILD ON)
set_source_files_properties(system.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(ridc_support PUBLIC .. ${PROJECT_SOURCE_DIR}/include)
target_include_directories(ridc_support SYSTEM PUBLIC ${RIDC_BOOST_INCLUDE_DIR})

target_compile_definitions(ridc_support PUBLIC $<$<BOOL:${WIN32}>:_USE_MATH_DEFINES>)
# So that a problem's f has the same bits on every processor.
target_compile_options(ridc_support PUBLIC -ffp-contract=off)

# The generator of user-like problems.
file(GLOB sources CONFIGURE_DEPENDS generated/*.cpp)
add_library(ridc_generated STATIC EXCLUDE_FROM_ALL ${sources})
set_target_properties(ridc_generated PROPERTIES UNITY_BUILD ON)
target_link_libraries(ridc_generated PUBLIC ridc_support PRIVATE Eigen3::Eigen)
if(RIDC_SANITIZE)
  # Instrumented, its exact solutions take longer than the solves that they check.
  target_compile_options(ridc_generated PRIVATE -fno-sanitize=all)
endif()
