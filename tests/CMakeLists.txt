find_package(GTest REQUIRED)
include(GoogleTest)

function(mrts_skipped_test name label reason)
  add_test(NAME ${name} COMMAND ${CMAKE_COMMAND} -E echo "skipped: ${reason}")
  set_tests_properties(${name} PROPERTIES LABELS ${label} SKIP_REGULAR_EXPRESSION skipped)
endfunction()

add_library(mrts_test_support STATIC
  support/data.cpp
  support/dense_model.cpp
  support/plain.cpp)
target_include_directories(mrts_test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(mrts_test_support PRIVATE MRTS_TESTS_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(mrts_test_support PUBLIC mrts_tables GTest::gtest)
# Tests spend their time in the library; optimising them only slows the build.
add_compile_options(-O0)

add_executable(mrts-tests
  basis/basis_test.cpp
  basis/lanczos_test.cpp
  basis/other_bases_test.cpp
  basis/sphere_test.cpp
  calibration/calibration_test.cpp
  classical/classical_test.cpp
  core/core_test.cpp
  core/guest_test.cpp
  cpu/hierarchy_test.cpp
  cpu/kernel_sums_test.cpp
  cpu/simd_test.cpp
  effects/gaps_test.cpp
  effects/priors_test.cpp
  effects/structures_test.cpp
  fit/accumulator_test.cpp
  fit/awkward_data_test.cpp
  fit/default_fit_test.cpp
  fit/invariance_test.cpp
  fit/reml_test.cpp
  geometry/order_test.cpp
  interface/c_api_test.cpp
  interface/c_plan_test.cpp
  interface/eigen_adapter_test.cpp
  interface/interface_test.cpp
  io/model_file_test.cpp
  kriging/fine_scale_test.cpp
  kriging/separable_draws_test.cpp
  kriging/sequential_draws_test.cpp
  model/average_test.cpp
  model/bad_input_test.cpp
  model/maps_test.cpp
  model/matching_test.cpp
  model/model_test.cpp
  model/plan_test.cpp
  observation/transform_test.cpp
  posterior/time_test.cpp
  table/dates_test.cpp
  table/table_test.cpp
  validation/diagnostics_test.cpp)
set_target_properties(mrts-tests PROPERTIES UNITY_BUILD_BATCH_SIZE 15)
target_link_libraries(mrts-tests PRIVATE mrts_test_support GTest::gtest_main Eigen3::Eigen ZLIB::ZLIB)
gtest_discover_tests(mrts-tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES PROPERTIES LABELS unit)

# It replaces malloc, and so is a program of its own.
add_executable(mrts-allocation-tests interface/allocation_test.cpp)
target_link_libraries(mrts-allocation-tests PRIVATE mrts_test_support GTest::gtest_main)
gtest_discover_tests(mrts-allocation-tests DISCOVERY_MODE PRE_TEST PROPERTIES LABELS unit)

add_executable(mrts-public-api compatibility/public_api.cpp)
target_link_libraries(mrts-public-api PRIVATE mrts::mrts)
add_test(NAME PublicApi.StillCompilesAndRuns COMMAND mrts-public-api)
set_tests_properties(PublicApi.StillCompilesAndRuns PROPERTIES LABELS unit)

add_subdirectory(cuda)
add_subdirectory(fuzz)
add_subdirectory(headers)
add_subdirectory(mpi)

# The programs are tested from Python, whose readers share nothing with our writers. An expected
# failure has a file of its own, so that it shows as a skip and not as a pass.
find_program(MRTS_PYTEST pytest HINTS ${PROJECT_SOURCE_DIR}/build/venv/bin)

# The contract suite imports the package from this build, laid out as pip would install it.
if(MRTS_PYTHON)
  set(site ${CMAKE_CURRENT_BINARY_DIR}/site-packages)
  file(WRITE ${site}/mrts-${PROJECT_VERSION}.dist-info/METADATA "Name: mrts\nVersion: ${PROJECT_VERSION}\n")
  add_custom_target(mrts_staged_package ALL
    COMMAND ${CMAKE_COMMAND} -E copy_directory ${PROJECT_SOURCE_DIR}/bindings/python/mrts ${site}/mrts
    COMMAND ${CMAKE_COMMAND} -E copy_if_different $<TARGET_FILE:_core> ${site}/mrts)
  add_test(NAME Contract COMMAND ${MRTS_PYTEST} -q -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/contract)
  # It is a thousand tests in one, and shares its core with the other steps.
  set_tests_properties(Contract PROPERTIES LABELS contract TIMEOUT 1500 ENVIRONMENT "PYTHONPATH=${site};OMP_NUM_THREADS=1")
else()
  mrts_skipped_test(Contract contract "the contract suite needs MRTS_PYTHON")
endif()

file(GLOB program_tests CONFIGURE_DEPENDS cli/test_*.py)
foreach(file ${program_tests})
  cmake_path(GET file STEM name)
  add_test(NAME cli.${name} COMMAND ${MRTS_PYTEST} -q -rsx -p no:cacheprovider ${file})
  set_tests_properties(cli.${name} PROPERTIES
    LABELS cli
    ENVIRONMENT MRTS_BIN_DIR=$<TARGET_FILE_DIR:mrts_cli>
    SKIP_REGULAR_EXPRESSION "\n[0-9]+ (skipped|xfailed) in")
endforeach()
