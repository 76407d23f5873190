find_package(Python REQUIRED COMPONENTS Interpreter Development.Module NumPy)
find_program(RIDC_SWIG swig REQUIRED)

add_custom_command(
  OUTPUT capi_wrap.cpp capi.py
  COMMAND ${RIDC_SWIG} -c++ -python -fastproxy -nogil -I${PROJECT_SOURCE_DIR}/include -outdir . -o capi_wrap.cpp
          ${CMAKE_CURRENT_SOURCE_DIR}/../ridc.i
  DEPENDS ../ridc.i typemaps.i ${PROJECT_SOURCE_DIR}/include/ridc/ridc.h)

Python_add_library(_capi MODULE WITH_SOABI ${CMAKE_CURRENT_BINARY_DIR}/capi_wrap.cpp)
target_include_directories(_capi PRIVATE .)
target_compile_options(_capi PRIVATE -w)
target_link_libraries(_capi PRIVATE ridc Python::NumPy)

Python_add_library(_callbacks MODULE WITH_SOABI binding.cpp callbacks.cpp member_log.cpp module.cpp plain_solve.cpp)
set_target_properties(_callbacks PROPERTIES CXX_VISIBILITY_PRESET hidden)
target_link_libraries(_callbacks PRIVATE ridc Python::NumPy)
set_target_properties(_capi _callbacks PROPERTIES INSTALL_RPATH "${RIDC_OWN_FOLDER}")

install(TARGETS _capi _callbacks DESTINATION ridc)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/capi.py DESTINATION ridc)
