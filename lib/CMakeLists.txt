find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(Threads REQUIRED)
find_path(RIDC_BOOST_INCLUDE_DIR boost/lockfree/spsc_queue.hpp HINTS ${BOOST_ROOT}
          PATH_SUFFIXES include REQUIRED)

# Each layer compiles as one unit: that is several times quicker, and inlines across its files.
add_library(ridc_objects OBJECT)
foreach(layer api solver pipeline methods numerics)
  file(GLOB sources CONFIGURE_DEPENDS ${layer}/*.cpp)
  target_sources(ridc_objects PRIVATE ${sources})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${layer})
endforeach()
set_target_properties(ridc_objects PROPERTIES POSITION_INDEPENDENT_CODE ON
                      UNITY_BUILD ON UNITY_BUILD_MODE GROUP
                      CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
target_include_directories(ridc_objects PUBLIC ${PROJECT_SOURCE_DIR}/include .)
target_include_directories(ridc_objects SYSTEM PRIVATE ${RIDC_BOOST_INCLUDE_DIR})
target_link_libraries(ridc_objects PRIVATE Eigen3::Eigen)
target_compile_definitions(ridc_objects PRIVATE RIDC_VERSION_TEXT="${PROJECT_VERSION}"
                           EIGEN_DONT_PARALLELIZE)
# Fused multiply-adds would make the bits depend on the processor.
target_compile_options(ridc_objects PRIVATE -ffp-contract=off -fno-math-errno)

add_library(ridc SHARED $<TARGET_OBJECTS:ridc_objects>)
set_target_properties(ridc PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
                      LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
target_link_libraries(ridc PRIVATE Threads::Threads)
if(NOT APPLE)
  target_link_options(ridc PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
endif()

# The runtime is named outright, so that a project without C++ can link the archive.
set(runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(FILTER runtime INCLUDE REGEX "^(stdc\\+\\+|c\\+\\+|m)$")
list(APPEND runtime pthread)
add_library(ridc_static STATIC $<TARGET_OBJECTS:ridc_objects>)
set_target_properties(ridc_static PROPERTIES OUTPUT_NAME ridc)
target_link_libraries(ridc_static INTERFACE ${runtime})

foreach(target ridc ridc_static)
  add_library(ridc::${target} ALIAS ${target})
  target_include_directories(${target} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
endforeach()

if(SKBUILD)
  return()
endif()

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/ridc)
install(TARGETS ridc ridc_static EXPORT ridc)
install(FILES ${PROJECT_SOURCE_DIR}/include/ridc/ridc.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/ridc)
install(EXPORT ridc NAMESPACE ridc:: FILE ridcTargets.cmake DESTINATION ${package_dir})

include(CMakePackageConfigHelpers)
configure_package_config_file(ridcConfig.cmake.in ridcConfig.cmake INSTALL_DESTINATION ${package_dir})
write_basic_package_version_file(ridcConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/ridcConfig.cmake
        ${CMAKE_CURRENT_BINARY_DIR}/ridcConfigVersion.cmake DESTINATION ${package_dir})

# Paths relative to the .pc file, so that an install can be moved or given another prefix.
function(ridc_install_pkgconfig name requires private_libraries)
  file(RELATIVE_PATH pc_includedir ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
       ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  configure_file(${CMAKE_CURRENT_FUNCTION_LIST_DIR}/ridc.pc.in ${name}.pc @ONLY)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()
list(TRANSFORM runtime PREPEND -l)
list(JOIN runtime " " runtime_flags)
ridc_install_pkgconfig(ridc "" "${runtime_flags}")
