# One suite, linked twice: to the real loader, and to the module's sources under emulation.
add_library(mrts_cross_check OBJECT cross_check_test.cpp fine_scale_check_test.cpp)
target_link_libraries(mrts_cross_check PUBLIC mrts_test_support GTest::gtest_main)

add_executable(mrts-gpu-tests real_gpu_test.cpp)
target_link_libraries(mrts-gpu-tests PRIVATE mrts_cross_check)
if(MRTS_HAS_CUDA)
  set(module $<TARGET_FILE:mrts_cuda>)
  add_dependencies(mrts-gpu-tests mrts_cuda)
endif()
target_compile_definitions(mrts-gpu-tests PRIVATE MRTS_MODULE_PATH="${module}")
gtest_discover_tests(mrts-gpu-tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES PROPERTIES LABELS cuda)

# The emulator needs the toolkit's headers, but neither nvcc nor its libraries.
if(MRTS_EMULATE_CUDA)
  find_package(CUDAToolkit 12 QUIET)
endif()
if(NOT MRTS_EMULATE_CUDA OR NOT CUDAToolkit_FOUND)
  mrts_skipped_test(CrossCheck.Emulated cuda "this build has no CUDA headers")
  return()
endif()

get_property(module_sources GLOBAL PROPERTY MRTS_CUDA_SOURCES)
set(kernel_sources ${module_sources})
list(FILTER kernel_sources INCLUDE REGEX "\\.cu$")
set_source_files_properties(${kernel_sources} PROPERTIES LANGUAGE CXX)
add_library(mrts_emulator OBJECT ${module_sources}
  emulator/devices.cpp emulator/libraries.cpp emulator/memory.cpp emulator/streams.cpp emulator/threads.cpp)
set_target_properties(mrts_emulator PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
target_include_directories(mrts_emulator BEFORE PUBLIC emulator)
list(TRANSFORM CUDAToolkit_INCLUDE_DIRS APPEND /cccl OUTPUT_VARIABLE thrust_headers)
target_include_directories(mrts_emulator SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS} PRIVATE ${thrust_headers})
target_compile_definitions(mrts_emulator PRIVATE
  MRTS_VERSION="${PROJECT_VERSION}" THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
target_compile_options(mrts_emulator PRIVATE -O1)
target_link_libraries(mrts_emulator PUBLIC mrts_internal)

add_executable(mrts-emulated-tests emulated_test.cpp)
target_link_libraries(mrts-emulated-tests PRIVATE mrts_cross_check mrts_emulator)
gtest_discover_tests(mrts-emulated-tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES PROPERTIES LABELS cuda)

# The command line over the emulator, for the test of `mrts selftest`.
add_executable(mrts-emulated)
target_link_libraries(mrts-emulated PRIVATE mrts_commands mrts_emulator)
