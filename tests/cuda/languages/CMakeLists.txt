# Fortran and Python reach the emulator as they would a GPU: through the library's own loader.
if(NOT MRTS_HAS_CUDA)
  mrts_skipped_test(DeviceArrays.Languages cuda "this build loads no CUDA module")
  return()
endif()

# It is both the driver, by its name, and the module. It has a folder of its own, where nothing finds
# it by chance.
add_library(mrts_emulated_driver SHARED application.cpp)
set_target_properties(mrts_emulated_driver PROPERTIES
  OUTPUT_NAME cuda SOVERSION 1 LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/driver)
target_link_libraries(mrts_emulated_driver PRIVATE mrts_emulator)
target_link_options(mrts_emulated_driver PRIVATE LINKER:--exclude-libs,ALL)
set(environment MRTS_CUDA_MODULE=$<TARGET_FILE:mrts_emulated_driver> OMP_NUM_THREADS=1)

if(MRTS_PYTHON)
  find_program(MRTS_PYTEST pytest HINTS ${PROJECT_SOURCE_DIR}/build/venv/bin)
  add_test(NAME DeviceArrays.Python
           COMMAND ${MRTS_PYTEST} -q -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(DeviceArrays.Python PROPERTIES
    LABELS cuda ENVIRONMENT "${environment};PYTHONPATH=${PROJECT_BINARY_DIR}/tests/site-packages")
else()
  mrts_skipped_test(DeviceArrays.Python cuda "it needs MRTS_PYTHON")
endif()

include(CheckLanguage)
check_language(Fortran)
if(NOT CMAKE_Fortran_COMPILER)
  mrts_skipped_test(DeviceArrays.Fortran cuda "there is no Fortran compiler")
  return()
endif()
enable_language(Fortran)
set_directory_properties(PROPERTIES COMPILE_OPTIONS "")  # Those are for C++.
set(CMAKE_EXPORT_COMPILE_COMMANDS OFF)
if(CMAKE_Fortran_COMPILER_ID STREQUAL GNU)
  add_compile_options(-O0 -std=f2008 -Wall -fcheck=bounds $<$<BOOL:${MRTS_WERROR}>:-Werror>)
endif()
mrts_add_fortran(${PROJECT_SOURCE_DIR}/bindings/fortran)
add_executable(mrts-fortran-gpu-test device_arrays_test.f90)
target_link_libraries(mrts-fortran-gpu-test PRIVATE mrts::fortran mrts_emulated_driver)
add_test(NAME DeviceArrays.Fortran COMMAND mrts-fortran-gpu-test)
set_tests_properties(DeviceArrays.Fortran PROPERTIES LABELS cuda ENVIRONMENT "${environment}")
