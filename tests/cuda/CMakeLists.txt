# One suite, linked twice: to the real loader, and to the module's sources under emulation.
add_library(mrts_cross_check OBJECT cross_check_test.cpp exact_check_test.cpp fine_scale_check_test.cpp
            geometry_check_test.cpp kriging_check_test.cpp plan_check_test.cpp)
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
  mrts_skipped_test(CrossCheck.Ptx cuda "this build has no CUDA headers")
  return()
endif()

add_library(mrts_emulation INTERFACE)
list(TRANSFORM CUDAToolkit_INCLUDE_DIRS APPEND /cccl OUTPUT_VARIABLE thrust_headers)
target_include_directories(mrts_emulation SYSTEM INTERFACE ${CUDAToolkit_INCLUDE_DIRS} ${thrust_headers})
target_compile_definitions(mrts_emulation INTERFACE THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
target_link_libraries(mrts_emulation INTERFACE mrts_internal)

# Unlike the tests, these are where the time goes.
function(mrts_emulated_objects name)
  add_library(${name} OBJECT ${ARGN})
  set_target_properties(${name} PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
  target_include_directories(${name} BEFORE PUBLIC emulator)  # Ahead of the headers that it replaces.
  target_compile_definitions(${name} PRIVATE MRTS_VERSION="${PROJECT_VERSION}")
  target_compile_options(${name} PRIVATE $<IF:$<CONFIG:Release>,-O2,-O1>)
  target_link_libraries(${name} PUBLIC mrts_emulation)
endfunction()

mrts_emulated_objects(mrts_emulated_runtime
  emulator/copies.cpp emulator/devices.cpp emulator/fiber.cpp emulator/launches.cpp emulator/memory.cpp
  emulator/state.cpp emulator/streams.cpp emulator/threads.cpp emulator/libraries.cpp emulator/driver.cpp)

# The module in two parts, since nvcc's objects can stand in for those with our kernels.
get_property(host_sources GLOBAL PROPERTY MRTS_CUDA_SOURCES)
set(kernel_sources ${host_sources})
list(FILTER kernel_sources INCLUDE REGEX "\\.cu$")
set_source_files_properties(${kernel_sources} PROPERTIES LANGUAGE CXX)
list(FILTER kernel_sources EXCLUDE REGEX "/sorting\\.cu$")
list(REMOVE_ITEM host_sources ${kernel_sources})
mrts_emulated_objects(mrts_emulated_host ${host_sources})
set(all_but_kernels $<TARGET_OBJECTS:mrts_emulated_runtime> $<TARGET_OBJECTS:mrts_emulated_host>)
mrts_emulated_objects(mrts_emulator ${kernel_sources})
target_sources(mrts_emulator INTERFACE ${all_but_kernels})

# Tests that need the emulator, and reach kernels that the cross-checks do not. They run on PTX too.
add_library(mrts_emulated_checks OBJECT device_arrays_test.cpp)
target_link_libraries(mrts_emulated_checks PRIVATE mrts_emulated_runtime mrts_test_support)

add_executable(mrts-emulated-tests emulated_test.cpp emulator_test.cpp)
target_sources(mrts-emulated-tests PRIVATE
  c_device_arrays_test.cpp exact_fallback_test.cpp host_views_test.cpp plan_streams_test.cpp sessions_test.cpp stages_test.cpp)
target_link_libraries(mrts-emulated-tests PRIVATE mrts_emulator mrts_emulated_checks mrts_cross_check)
gtest_discover_tests(mrts-emulated-tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES PROPERTIES LABELS cuda)

# The command line over the emulator, for the test of `mrts selftest`.
add_executable(mrts-emulated)
target_link_libraries(mrts-emulated PRIVATE mrts_commands mrts_emulator)

add_subdirectory(languages)
add_subdirectory(ptx)
