# Each program runs as legacy codes are built: plain, optimised, and with eight-byte INTEGERs.
find_package(OpenMP REQUIRED COMPONENTS Fortran)

function(ridc_legacy_tests variant library)
  add_library(legacy_support_${variant} STATIC support.f90 odepack_callers.f90)
  target_link_libraries(legacy_support_${variant} PUBLIC ridc::${library} OpenMP::OpenMP_Fortran)
  # Exact comparisons are meant.
  target_compile_options(legacy_support_${variant} PUBLIC ${ARGN} -Wno-compare-reals)
  target_link_options(legacy_support_${variant} PUBLIC LINKER:-z,execstack)  # for internal procedures
  set(modules ${CMAKE_CURRENT_BINARY_DIR}/${variant})
  set_target_properties(legacy_support_${variant} PROPERTIES Fortran_MODULE_DIRECTORY ${modules})
  target_include_directories(legacy_support_${variant} PUBLIC ${modules})
  foreach(program tasks methods hairer hosting)
    add_executable(legacy_${program}_${variant} ${program}_test.f90)
    set_target_properties(legacy_${program}_${variant} PROPERTIES Fortran_MODULE_DIRECTORY ${modules})
    target_link_libraries(legacy_${program}_${variant} PRIVATE legacy_support_${variant})
    ridc_test(legacy ${program}_${variant} COMMAND legacy_${program}_${variant})
  endforeach()
  set_tests_properties(legacy.hosting_${variant} PROPERTIES PROCESSORS 2)
endfunction()

ridc_legacy_tests(plain ridc_legacy -O0)
ridc_legacy_tests(optimised ridc_legacy -O2)
ridc_legacy_tests(wide ridc_legacy_i8 -O0 -fdefault-integer-8)
ridc_test(legacy hairer_on_two_cores COMMAND ${CMAKE_COMMAND} -E env RIDC_CORES=2
          $<TARGET_FILE:legacy_hairer_optimised>)

add_executable(legacy_traps traps_test.f)
target_compile_options(legacy_traps PRIVATE -O2 -ffpe-trap=invalid,zero,overflow)
target_link_libraries(legacy_traps PRIVATE ridc::ridc_legacy)
ridc_test(legacy traps COMMAND legacy_traps)
