# ODEPACK's and Hairer's entry points, for callers with INTEGERs of four bytes and of eight.
file(GLOB sources CONFIGURE_DEPENDS *.cpp odepack/*.cpp odepack/lean/*.cpp zvode/*.cpp vode_f90/*.cpp hairer/*.cpp)
set(fortran_runtime "")
if(CMAKE_Fortran_COMPILER_LOADED)
  list(APPEND sources write_to_unit.f90)
  set(fortran_runtime ${CMAKE_Fortran_IMPLICIT_LINK_LIBRARIES})
  list(REMOVE_ITEM fortran_runtime ${CMAKE_C_IMPLICIT_LINK_LIBRARIES})
  list(REMOVE_DUPLICATES fortran_runtime)
endif()

# What came in the solvers' files, and what a program may therefore have a copy of.
include(replaceable.cmake)
file(GLOB companions CONFIGURE_DEPENDS companions/*.cpp)
file(GLOB headers CONFIGURE_DEPENDS companions/*.hpp)
list(FILTER headers EXCLUDE REGEX "/(types|elimination)\\.hpp$")
ridc_replaceable_entries(entries ${headers})

function(ridc_legacy_objects name integer)
  add_library(${name} OBJECT ${ARGN})
  set_target_properties(${name} PROPERTIES POSITION_INDEPENDENT_CODE ON UNITY_BUILD ON
                        UNITY_BUILD_BATCH_SIZE 0 CXX_VISIBILITY_PRESET hidden
                        VISIBILITY_INLINES_HIDDEN ON)
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/lib)
  target_compile_definitions(${name} PRIVATE RIDC_LEGACY_INTEGER=${integer}
                             $<$<BOOL:${CMAKE_Fortran_COMPILER_LOADED}>:RIDC_HAS_FORTRAN>)
endfunction()

# A shared and a static library of these objects, which need the library `base`.
function(ridc_legacy_package name base private_libraries)
  list(TRANSFORM ARGN REPLACE ".+" "$<TARGET_OBJECTS:\\0>" OUTPUT_VARIABLE objects)
  add_library(${name} SHARED ${objects})
  ridc_shared_library(${name})
  target_link_libraries(${name} PUBLIC ${base})
  add_library(${name}_static STATIC ${objects})
  target_link_libraries(${name}_static INTERFACE ${base}_static ${private_libraries})
  set_target_properties(${name} ${name}_static PROPERTIES OUTPUT_NAME ${name} LINKER_LANGUAGE CXX
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib
                        ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
  foreach(target ${name} ${name}_static)
    add_library(ridc::${target} ALIAS ${target})
    install(TARGETS ${target} EXPORT ridc)
  endforeach()
  list(TRANSFORM private_libraries PREPEND -l OUTPUT_VARIABLE flags)
  list(JOIN flags " " flags)
  ridc_install_pkgconfig(${name} ${base} "${flags}")
endfunction()

function(ridc_legacy_library name integer)
  ridc_legacy_objects(${name}_objects ${integer} ${sources})
  target_compile_options(${name}_objects PRIVATE
                         "$<$<COMPILE_LANGUAGE:CXX>:$<TARGET_PROPERTY:ridc_common,COMPILE_OPTIONS>>")
  ridc_legacy_objects(${name}_companions ${integer} ${companions} ${entries})
  target_compile_options(${name}_companions PRIVATE ${RIDC_LIBRARY_FLAGS})
  ridc_legacy_package(${name} ridc "${fortran_runtime}" ${name}_objects ${name}_companions
                      ridc_common)
  target_link_libraries(${name} PRIVATE ${CMAKE_DL_LIBS})
endfunction()

ridc_legacy_library(ridc_legacy std::int32_t)
ridc_legacy_library(ridc_legacy_i8 std::int64_t)
add_subdirectory(old_names)
