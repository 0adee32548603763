# A project of its own that uses mrts from C++, C and Fortran.
cmake_minimum_required(VERSION 3.22)
project(mrts_consumers C CXX Fortran)

if(MRTS_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(mrts GIT_REPOSITORY ${MRTS_GIT_URL} GIT_TAG ${MRTS_GIT_TAG})
  FetchContent_MakeAvailable(mrts)
else()
  find_package(mrts 0.1 REQUIRED OPTIONAL_COMPONENTS mpi)
endif()

add_executable(fit-cpp fit.cpp)
target_link_libraries(fit-cpp PRIVATE mrts::mrts)

add_executable(fit-c fit.c)
target_link_libraries(fit-c PRIVATE mrts::mrts m)

add_executable(fit-fortran fit.f90)
target_link_libraries(fit-fortran PRIVATE mrts::fortran)

add_executable(remap-cpp remap.cpp)
target_link_libraries(remap-cpp PRIVATE mrts::mrts)

add_executable(remap-fortran remap.f90)
target_link_libraries(remap-fortran PRIVATE mrts::fortran)

if(TARGET mrts::mpi)
  find_package(MPI REQUIRED COMPONENTS Fortran)
  add_executable(fit-mpi fit_mpi.f90)
  target_link_libraries(fit-mpi PRIVATE mrts::fortran_mpi MPI::MPI_Fortran)
endif()
