include(packaging.cmake)

find_package(Threads REQUIRED)
find_path(RIDC_BOOST_INCLUDE_DIR boost/lockfree/spsc_queue.hpp HINTS ${BOOST_ROOT}
          PATH_SUFFIXES include REQUIRED)

# The matrices, the choice of order and the search for a root, of which libridc_legacy has a copy too.
set(common "/((dense|banded|sparse)_matrix|(blocked|unpivoted)_lu|matrix_choice|sparse_pattern|order_control|roots)\\.cpp$")
file(GLOB sources CONFIGURE_DEPENDS linear/*.cpp numerics/*.cpp)
list(FILTER sources INCLUDE REGEX ${common})
add_library(ridc_common OBJECT ${sources})
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP common)

# The layers below the API compile as one unit: that is several times quicker, and inlines a step.
add_library(ridc_objects OBJECT)
foreach(layer members api solver pipeline methods nonlinear problem linear numerics platform)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${layer}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/linear/avx2/|${common}")
  target_sources(ridc_objects PRIVATE ${sources})
  string(REGEX REPLACE "solver|pipeline|methods|nonlinear|problem|linear|numerics|platform" engine unit ${layer})
  string(REPLACE members api unit ${unit})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${unit})
endforeach()
# These are slow to compile, and gain little from being inlined with the rest.
file(GLOB sources CONFIGURE_DEPENDS methods/dop853/*.cpp methods/rosenbrock/*.cpp methods/global_error/*.cpp)
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP one_step)
file(GLOB sources CONFIGURE_DEPENDS methods/radau/*.cpp linear/gmres.cpp linear/mass_matrix.cpp
     nonlinear/consistent_start.cpp nonlinear/krylov_solver.cpp)
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP stiff)
# Eigen's factorisations take the longest to compile, so they go side by side with the rest.
set_source_files_properties(linear/blocked_lu.cpp linear/avx2/blocked_lu.cpp linear/sparse_matrix.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
include(CheckCXXSymbolExists)
check_cxx_symbol_exists(makecontext ucontext.h RIDC_HAS_UCONTEXT)
set_source_files_properties(platform/fiber.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                            COMPILE_DEFINITIONS $<$<BOOL:${RIDC_HAS_UCONTEXT}>:RIDC_HAS_UCONTEXT>)
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag("-mavx2 -mfma -Werror" RIDC_COMPILER_HAS_AVX2)
if(RIDC_COMPILER_HAS_AVX2 AND CMAKE_SIZEOF_VOID_P EQUAL 8)
  # It comes last, so that the linker prefers the others' copies of what a build leaves uninlined.
  target_sources(ridc_common PRIVATE linear/avx2/blocked_lu.cpp)
  set_source_files_properties(linear/avx2/blocked_lu.cpp PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma")
  set_source_files_properties(linear/blocked_lu.cpp PROPERTIES COMPILE_DEFINITIONS RIDC_HAS_AVX2_LU)
endif()

foreach(objects ridc_objects ridc_common)
  set_target_properties(${objects} PROPERTIES POSITION_INDEPENDENT_CODE ON
                        UNITY_BUILD ON UNITY_BUILD_MODE GROUP
                        CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  target_include_directories(${objects} PUBLIC ${PROJECT_SOURCE_DIR}/include .)
  target_include_directories(${objects} SYSTEM PRIVATE ${RIDC_BOOST_INCLUDE_DIR})
  target_link_libraries(${objects} PRIVATE Eigen3::Eigen)
  target_compile_definitions(${objects} PRIVATE RIDC_VERSION_TEXT="${PROJECT_VERSION}"
                             EIGEN_DONT_PARALLELIZE)
  # Or the sizes of a processor's caches would choose the order of a factorisation's sums.
  target_compile_definitions(${objects} PRIVATE EIGEN_NO_CPUID EIGEN_NO_IO)
  # A host that links the archive may hold Eigen's templates too, compiled for another alignment.
  target_compile_definitions(${objects} PRIVATE Eigen=ridc_eigen)
  # Multiply-adds are fused only where the code says so, or the bits would depend on the compiler.
  target_compile_options(${objects} PRIVATE -ffp-contract=off -fno-math-errno)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # GCC runs out of its inlining budget, and clears small arrays by a slow string instruction.
    # Together these cost a small system a fifth of its time.
    # Its complex products would also look for infinities, which no pivot is.
    set(tuning --param=inline-unit-growth=200 -fcx-fortran-rules)
    if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
      list(APPEND tuning -mstringop-strategy=libcall)
    endif()
    target_compile_options(${objects} PRIVATE "$<$<CONFIG:Release,RelWithDebInfo>:${tuning}>")
  elseif(CMAKE_CXX_COMPILER_ID MATCHES Clang)
    # Or it divides ahead of the test for zero, and stops a host that traps.
    target_compile_options(${objects} PRIVATE -ftrapping-math)
  endif()

  target_compile_options(${objects} PRIVATE -Wno-psabi)  # no C++ type crosses the interface
  target_compile_options(${objects} PRIVATE ${RIDC_LIBRARY_FLAGS})

  if(MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # On Windows GCC does not align the stack for the AVX registers that it spills.
    target_compile_options(${objects} PRIVATE -Wa,-muse-unaligned-vector-move,-mbig-obj)
  endif()
endforeach()

add_library(ridc SHARED $<TARGET_OBJECTS:ridc_objects> $<TARGET_OBJECTS:ridc_common>)
ridc_shared_library(ridc)
target_link_libraries(ridc PRIVATE Threads::Threads)

# The runtime is named outright, so that a project without C++ can link the archive.
set(runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(FILTER runtime INCLUDE REGEX "^(stdc\\+\\+|c\\+\\+|m)$")
list(APPEND runtime pthread)
add_library(ridc_static STATIC $<TARGET_OBJECTS:ridc_objects> $<TARGET_OBJECTS:ridc_common>)
set_target_properties(ridc_static PROPERTIES OUTPUT_NAME ridc)
# gfortran's runtime refers to these weakly, and calls them once a program has threads. Under -static
# they must be asked for, or it crashes on exit.
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  set(thread_calls mutex_init mutex_destroy mutex_trylock cond_init cond_destroy cond_wait
      cond_broadcast key_delete self)
  list(JOIN thread_calls ",-u,pthread_" keep_thread_calls)
  string(PREPEND keep_thread_calls -Wl,-u,pthread_)
endif()
target_link_libraries(ridc_static INTERFACE ${runtime} ${keep_thread_calls})

foreach(target ridc ridc_static)
  add_library(ridc::${target} ALIAS ${target})
  target_include_directories(${target} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
endforeach()

if(RIDC_MPI)
  find_package(MPI QUIET COMPONENTS C)
endif()
if(RIDC_MPI AND MPI_C_FOUND)
  add_subdirectory(mpi)
endif()

if(SKBUILD)
  return()
endif()

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/ridc)
install(TARGETS ridc ridc_static EXPORT ridc)
install(FILES ${PROJECT_SOURCE_DIR}/include/ridc/ridc.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/ridc)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/bindings/fortran DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/ridc
        FILES_MATCHING PATTERN *.f90)
install(FILES ${PROJECT_SOURCE_DIR}/NOTICE DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/ridc)
install(EXPORT ridc NAMESPACE ridc:: FILE ridcTargets.cmake DESTINATION ${package_dir})

include(CMakePackageConfigHelpers)
configure_package_config_file(ridcConfig.cmake.in ridcConfig.cmake INSTALL_DESTINATION ${package_dir})
write_basic_package_version_file(ridcConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/ridcConfig.cmake
        ${CMAKE_CURRENT_BINARY_DIR}/ridcConfigVersion.cmake DESTINATION ${package_dir})

list(TRANSFORM runtime PREPEND -l)
list(JOIN runtime " " runtime_flags)
ridc_install_pkgconfig(ridc "" "${runtime_flags} ${keep_thread_calls}")
