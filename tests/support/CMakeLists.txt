# Problems, references and helpers that the tests, the benchmarks and the paper's example share.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(ridc_support STATIC ${sources})
set_target_properties(ridc_support PROPERTIES UNITY_BUILD ON)
target_include_directories(ridc_support PUBLIC .. ${PROJECT_SOURCE_DIR}/include)
target_include_directories(ridc_support SYSTEM PUBLIC ${RIDC_BOOST_INCLUDE_DIR})
