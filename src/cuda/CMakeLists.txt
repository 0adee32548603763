# The CUDA module. loader.cpp and gpu_*.cpp, its other side, are part of the library.
set(sources
  array_access.cpp
  cell_systems.cu
  cell_tree.cu
  cells.cu
  columns.cpp
  conversions.cu
  dense.cpp
  design.cpp
  device_equations.cpp
  device_factor.cu
  device_matrix.cpp
  device_replay.cpp
  device_scope.cpp
  device_spline.cu
  device_stored.cu
  device_sums.cu
  draws.cu
  evaluator.cpp
  forest.cu
  given_memory.cpp
  hilbert.cu
  kernels.cu
  kriging.cu
  lasting.cpp
  maximin.cu
  module.cpp
  ordered_sums.cpp
  points.cu
  pool.cpp
  radial_product.cpp
  resources.cpp
  scratch.cpp
  sessions.cpp
  sites.cu
  sorting.cu
  stages.cpp
  status.cpp
  term_rows.cu
  transforms.cu
  uploads.cpp
  vecchia.cpp
  vecchia_kernels.cu
)
list(TRANSFORM sources PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
set_property(GLOBAL PROPERTY MRTS_CUDA_SOURCES ${sources})  # For the tests' emulator.
if(NOT MRTS_HAS_CUDA)
  return()
endif()

add_library(mrts_cuda MODULE ${sources})
set_target_properties(mrts_cuda PROPERTIES
  CUDA_ARCHITECTURES "${MRTS_CUDA_ARCHITECTURES}"
  CUDA_STANDARD 17
  CUDA_VISIBILITY_PRESET hidden
  EXPORT_COMPILE_COMMANDS OFF  # clang-tidy checks these sources as the emulator compiles them.
  INSTALL_RPATH_USE_LINK_PATH ON
  LIBRARY_OUTPUT_DIRECTORY $<TARGET_FILE_DIR:mrts>)  # Where it is looked for, in a subproject too.
add_dependencies(mrts mrts_cuda)
target_include_directories(mrts_cuda PRIVATE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
target_compile_definitions(mrts_cuda PRIVATE MRTS_VERSION="${PROJECT_VERSION}")
# Kernels may be lambdas, and may call what is constexpr in the library's headers.
target_compile_options(mrts_cuda PRIVATE $<$<COMPILE_LANGUAGE:CUDA>:--extended-lambda --expt-relaxed-constexpr>)
target_link_libraries(mrts_cuda PRIVATE CUDA::cublas CUDA::cusolver)
# The library may be linked statically and hidden, so the module must need nothing from it.
target_link_options(mrts_cuda PRIVATE LINKER:--no-undefined)
# Orders, lists and cells must be the very ones of the CPU, so these round as they are written.
set_source_files_properties(cell_tree.cu cells.cu forest.cu hilbert.cu maximin.cu points.cu sorting.cu
                            PROPERTIES COMPILE_FLAGS --fmad=false)
if(MRTS_WERROR)
  target_compile_options(mrts_cuda PRIVATE $<$<COMPILE_LANGUAGE:CUDA>:--Werror=all-warnings>)
  list(FILTER sources INCLUDE REGEX "\\.cu$")
  list(FILTER sources EXCLUDE REGEX "sorting")  # Its kernels are Thrust's.
  set_source_files_properties(${sources} PROPERTIES COMPILE_OPTIONS
    "-Xptxas=--warn-on-spills,--warn-on-local-memory-usage,--warning-as-error")
endif()
