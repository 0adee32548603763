# Without libFuzzer the targets are only compiled, so that the linters still see them.
if(NOT MRTS_FUZZERS)
  add_library(mrts_fuzz_targets OBJECT EXCLUDE_FROM_ALL model_fuzzer.cpp table_fuzzer.cpp)
  set_target_properties(mrts_fuzz_targets PROPERTIES UNITY_BUILD OFF)
  target_link_libraries(mrts_fuzz_targets PRIVATE mrts_tables)
  mrts_skipped_test(Fuzz fuzz "the fuzzers run in the sanitize build")
  return()
endif()

# Coverage is traced only in the code that reads, which keeps the other tests quick.
target_compile_options(mrts_tables PRIVATE -fsanitize=fuzzer-no-link)
set(readers effects/block effects/design observation/observation_model calibration/seasonal_scale
            basis/explicit_bases basis/thin_plate records/record geometry/axis_names records/encoding io/model_parts io/model_record
            io/summary_record io/migration kriging/field_record table/calendar table/dates)
list(TRANSFORM readers REPLACE "(.+)" "${PROJECT_SOURCE_DIR}/src/\\1.cpp")
set_source_files_properties(${readers} TARGET_DIRECTORY mrts_objects PROPERTIES COMPILE_OPTIONS -fsanitize=fuzzer-no-link)

set(table_seeds ${CMAKE_CURRENT_SOURCE_DIR}/tables)
set(model_seeds ${PROJECT_SOURCE_DIR}/tests/compatibility)
foreach(kind table model)
  add_executable(mrts-fuzz-${kind} ${kind}_fuzzer.cpp)
  target_link_libraries(mrts-fuzz-${kind} PRIVATE mrts_tables)
  target_link_options(mrts-fuzz-${kind} PRIVATE -fsanitize=fuzzer)
  set(corpus ${CMAKE_CURRENT_BINARY_DIR}/${kind}-corpus)
  file(MAKE_DIRECTORY ${corpus})
  add_test(NAME Fuzz.${kind} COMMAND mrts-fuzz-${kind} -seed=1 -max_total_time=10 ${corpus} ${${kind}_seeds})
  set_tests_properties(Fuzz.${kind} PROPERTIES LABELS fuzz ENVIRONMENT OMP_NUM_THREADS=1)
endforeach()
