# nvcc's PTX on the host, under a race checker. The interpreter needs no nvcc, so that clang-tidy
# checks it too.
find_path(MRTS_ZSTD_INCLUDE_DIR zstd.h)
find_library(MRTS_ZSTD_LIBRARY zstd)
if(NOT MRTS_ZSTD_INCLUDE_DIR OR NOT MRTS_ZSTD_LIBRARY OR CUDAToolkit_VERSION VERSION_LESS 13)
  mrts_skipped_test(CrossCheck.Ptx cuda "reading nvcc's objects needs CUDA 13 and Zstandard")
  return()
endif()

add_library(mrts_ptx OBJECT EXCLUDE_FROM_ALL address_spaces.cpp arithmetic.cpp control.cpp fat_binary.cpp
  kernel.cpp memory_access.cpp opcodes.cpp program.cpp races.cpp registry.cpp syntax.cpp)
# As one unit it compiles sooner, and the checks are inlined in the loads and stores.
set_target_properties(mrts_ptx PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_include_directories(mrts_ptx BEFORE PUBLIC ../emulator)
target_include_directories(mrts_ptx SYSTEM PRIVATE ${MRTS_ZSTD_INCLUDE_DIR})
target_compile_options(mrts_ptx PRIVATE -O2)
target_link_libraries(mrts_ptx PUBLIC mrts_emulation ${MRTS_ZSTD_LIBRARY})

add_library(mrts_ptx_tests OBJECT EXCLUDE_FROM_ALL interpreter_test.cpp module_test.cpp target.cpp)
target_link_libraries(mrts_ptx_tests PUBLIC mrts_ptx mrts_test_support)

set(with_ptx ${MRTS_CUDA_ARCHITECTURES})
list(FILTER with_ptx EXCLUDE REGEX "-real$")
if(NOT MRTS_HAS_CUDA OR NOT with_ptx)
  mrts_skipped_test(CrossCheck.Ptx cuda "this build has no PTX from nvcc")
  return()
endif()

add_library(mrts_ptx_probes OBJECT probes.cu)
list(GET with_ptx 0 architecture)
string(REGEX REPLACE "-virtual$" "" architecture ${architecture})
set_target_properties(mrts_ptx_probes PROPERTIES
  CUDA_ARCHITECTURES ${architecture}-virtual CUDA_STANDARD 17 COMPILE_OPTIONS "" EXPORT_COMPILE_COMMANDS OFF)

# The very objects of the module, but for Thrust's. The emulator stands in for the runtime.
set(nvcc_objects "$<FILTER:$<TARGET_OBJECTS:mrts_cuda>,INCLUDE,\\.cu\\.o$>")
add_executable(mrts-ptx-tests ${all_but_kernels} $<TARGET_OBJECTS:mrts_ptx_probes>
  "$<FILTER:${nvcc_objects},EXCLUDE,/sorting\\.cu\\.o$>")
set_target_properties(mrts-ptx-tests PROPERTIES CUDA_RUNTIME_LIBRARY None LINKER_LANGUAGE CXX)
add_dependencies(mrts-ptx-tests mrts_cuda)
target_link_libraries(mrts-ptx-tests PRIVATE mrts_ptx mrts_ptx_tests mrts_emulated_checks mrts_cross_check)

# Each test adds the kernels that it launches to a list, which is emptied before and judged after.
set(launches ${CMAKE_CURRENT_BINARY_DIR}/launches.txt)
add_test(NAME PtxCoverage.Start COMMAND ${CMAKE_COMMAND} -E rm -f ${launches})
set_tests_properties(PtxCoverage.Start PROPERTIES LABELS cuda FIXTURES_SETUP ptx_list)
# These count launches by the names that the sources give them, which nvcc's stubs do not pass on.
set(by_name DeviceArrays.ShortOfMemory*)
# The prefix keeps ctest from taking a test for its namesake in another program.
gtest_discover_tests(mrts-ptx-tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES TEST_PREFIX ptx.
  TEST_FILTER -PtxCoverage.*:${by_name}
  PROPERTIES LABELS cuda ENVIRONMENT MRTS_PTX_LAUNCHES=${launches}
             FIXTURES_REQUIRED ptx_list FIXTURES_SETUP ptx_launches)
add_test(NAME PtxCoverage.EveryKernelWasLaunched COMMAND mrts-ptx-tests --gtest_filter=PtxCoverage.*)
set_tests_properties(PtxCoverage.EveryKernelWasLaunched PROPERTIES
  LABELS cuda ENVIRONMENT MRTS_PTX_LAUNCHES=${launches} FIXTURES_REQUIRED ptx_launches)
