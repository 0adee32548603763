if(NOT TARGET mrts_mpi)
  mrts_skipped_test(Distributed mpi "this build has no MPI")
  return()
endif()

add_executable(mrts-mpi-tests conditioning_test.cpp distributed_model_test.cpp effects_test.cpp gpu_test.cpp mpi_test.cpp plan_test.cpp)
target_link_libraries(mrts-mpi-tests PRIVATE mrts_test_support mrts::mpi)
# Open MPI needs leave to run as root, as containers do, and on more ranks than there are cores.
set(environment OMP_NUM_THREADS=1 OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
                OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_mpi_yield_when_idle=1 ASAN_OPTIONS=detect_leaks=0)
set(counts 1 2 3 4)
if(CMAKE_BUILD_TYPE STREQUAL Sanitize)
  set(counts 3)  # The others run the same code.
endif()
foreach(ranks ${counts})
  add_test(NAME Distributed.On${ranks}Ranks
           COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:mrts-mpi-tests> --gtest_brief=1)
  set_tests_properties(Distributed.On${ranks}Ranks PROPERTIES
    LABELS mpi PROCESSORS ${ranks} TIMEOUT 1200 ENVIRONMENT "${environment}")
endforeach()

if(TARGET mrts_emulated_driver)
  add_test(NAME Distributed.OnEmulatedGpus
           COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3 $<TARGET_FILE:mrts-mpi-tests> --gtest_filter=GpuOnRanks.*)
  list(APPEND environment LD_LIBRARY_PATH=$<TARGET_FILE_DIR:mrts_emulated_driver>
       MRTS_CUDA_MODULE=$<TARGET_FILE:mrts_emulated_driver>)
  set_tests_properties(Distributed.OnEmulatedGpus PROPERTIES
    LABELS "mpi;cuda" PROCESSORS 3 TIMEOUT 400 ENVIRONMENT "${environment}" FAIL_REGULAR_EXPRESSION SKIPPED)
endif()
