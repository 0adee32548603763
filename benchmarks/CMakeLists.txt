find_package(benchmark REQUIRED)
find_path(MRTS_SPECTRA_INCLUDE_DIR Spectra/SymEigsSolver.h REQUIRED)
if(NOT MRTS_HAS_BLAS)
  message(STATUS "The benchmarks are skipped: their baselines need BLAS and LAPACK")
  return()
endif()

add_executable(mrts-bench baselines.cpp basis.cpp harness.cpp stages.cpp)
target_include_directories(mrts-bench SYSTEM PRIVATE ${MRTS_SPECTRA_INCLUDE_DIR})
target_link_libraries(mrts-bench PRIVATE mrts_tables benchmark::benchmark Eigen3::Eigen)
# Through BLAS the baseline gets this machine's widest vectors and all its threads, as we do.
set_source_files_properties(baselines.cpp PROPERTIES COMPILE_DEFINITIONS EIGEN_USE_BLAS)

add_executable(mrts-accuracy accuracy.cpp)
target_link_libraries(mrts-accuracy PRIVATE mrts_tables)

if(TARGET mrts_mpi)
  add_executable(mrts-mpi-bench mpi_scaling.cpp)
  target_link_libraries(mrts-mpi-bench PRIVATE mrts_tables mrts::mpi)
endif()

if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  add_library(mrts_loop_clock MODULE loop_clock.cpp)
  target_link_libraries(mrts_loop_clock PRIVATE ${CMAKE_DL_LIBS})
endif()
