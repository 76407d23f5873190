# ODEPACK's and Hairer's entry points, for callers with INTEGERs of four bytes and of eight.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
set(fortran_runtime "")
if(CMAKE_Fortran_COMPILER_LOADED)
  list(APPEND sources write_to_unit.f90)
  set(fortran_runtime ${CMAKE_Fortran_IMPLICIT_LINK_LIBRARIES})
  list(REMOVE_ITEM fortran_runtime ${CMAKE_C_IMPLICIT_LINK_LIBRARIES})
  list(REMOVE_DUPLICATES fortran_runtime)
endif()

function(ridc_legacy_library name integer)
  add_library(${name}_objects OBJECT ${sources})
  set_target_properties(${name}_objects PROPERTIES POSITION_INDEPENDENT_CODE ON UNITY_BUILD ON
                        UNITY_BUILD_BATCH_SIZE 0 CXX_VISIBILITY_PRESET hidden
                        VISIBILITY_INLINES_HIDDEN ON)
  target_include_directories(${name}_objects PRIVATE ${PROJECT_SOURCE_DIR}/include ..)
  target_compile_definitions(${name}_objects PRIVATE RIDC_LEGACY_INTEGER=${integer}
                             $<$<BOOL:${CMAKE_Fortran_COMPILER_LOADED}>:RIDC_HAS_FORTRAN>)
  # Nothing here is hot, and it compiles in half the time.
  target_compile_options(${name}_objects PRIVATE $<$<AND:$<COMPILE_LANGUAGE:CXX>,$<CONFIG:Release>>:-O2>)

  add_library(${name} SHARED $<TARGET_OBJECTS:${name}_objects>)
  ridc_shared_library(${name})
  target_link_libraries(${name} PUBLIC ridc)
  add_library(${name}_static STATIC $<TARGET_OBJECTS:${name}_objects>)
  target_link_libraries(${name}_static INTERFACE ridc_static ${fortran_runtime})
  set_target_properties(${name} ${name}_static PROPERTIES OUTPUT_NAME ${name} LINKER_LANGUAGE CXX
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib
                        ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
  foreach(target ${name} ${name}_static)
    add_library(ridc::${target} ALIAS ${target})
    install(TARGETS ${target} EXPORT ridc)
  endforeach()
  list(TRANSFORM fortran_runtime PREPEND -l OUTPUT_VARIABLE flags)
  list(JOIN flags " " flags)
  ridc_install_pkgconfig(${name} ridc "${flags}")
endfunction()

ridc_legacy_library(ridc_legacy std::int32_t)
ridc_legacy_library(ridc_legacy_i8 std::int64_t)
