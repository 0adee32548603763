# The library's objects. The tests and the command line link these, to reach what `mrts` hides.
add_library(mrts_objects OBJECT
  ../bindings/c/basis.cpp
  ../bindings/c/convert.cpp
  ../bindings/c/describe.cpp
  ../bindings/c/diagnostics.cpp
  ../bindings/c/fit.cpp
  ../bindings/c/gpu.cpp
  ../bindings/c/likelihood.cpp
  ../bindings/c/maps.cpp
  ../bindings/c/matching.cpp
  ../bindings/c/plan.cpp
  ../bindings/c/predict.cpp
  backend/backend.cpp
  backend/columns.cpp
  backend/costs.cpp
  backend/spline.cpp
  backend/sums.cpp
  backend/terms.cpp
  basis/basis.cpp
  basis/constant.cpp
  basis/explicit_bases.cpp
  basis/knots.cpp
  basis/lanczos.cpp
  basis/orthonormalise.cpp
  basis/spectrum.cpp
  basis/summary_record.cpp
  basis/thin_plate.cpp
  build_info.cpp
  calibration/calibration.cpp
  calibration/innovations.cpp
  calibration/local_scale.cpp
  calibration/mean_squares.cpp
  calibration/replicate_sizes.cpp
  calibration/residuals.cpp
  calibration/seasonal_scale.cpp
  calibration/standardisation.cpp
  classical/approximation.cpp
  classical/exponential.cpp
  classical/losses.cpp
  classical/semiparametric_mean.cpp
  classical/smoothing_spline.cpp
  core/blas_scope.cpp
  core/checks.cpp
  core/guest.cpp
  core/job.cpp
  core/matrix.cpp
  core/memory_kinds.cpp
  core/numbers.cpp
  core/parallel.cpp
  core/team.cpp
  core/unchanging.cpp
  core/views.cpp
  covariance/anisotropy.cpp
  covariance/covariance.cpp
  covariance/covariance_record.cpp
  covariance/separable.cpp
  covariance/term.cpp
  covariance/variogram.cpp
  covariance/variogram_text.cpp
  cpu/cell_system.cpp
  cpu/cloud_pairs.cpp
  cpu/conditionals.cpp
  cpu/cpu_backend.cpp
  cpu/dense.cpp
  cpu/exact.cpp
  cpu/grid_tree.cpp
  cpu/hierarchy/box.cpp
  cpu/hierarchy/cross.cpp
  cpu/hierarchy/fast_evaluator.cpp
  cpu/hierarchy/fast_operator.cpp
  cpu/hierarchy/flat_operator.cpp
  cpu/hierarchy/interactions.cpp
  cpu/hierarchy/skeleton.cpp
  cpu/hierarchy/source_tree.cpp
  cpu/hierarchy/split_operator.cpp
  cpu/hierarchy/surroundings.cpp
  cpu/kernel_sums.cpp
  cpu/kriging.cpp
  cpu/lattice_sums.cpp
  cpu/neighbourhoods.cpp
  cpu/radial_sums.cpp
  cpu/simd.cpp
  cpu/tree_sums.cpp
  cpu/vecchia_terms.cpp
  cpu/verification.cpp
  cuda/gpu_backend.cpp
  cuda/gpu_source.cpp
  cuda/job_gpu.cpp
  cuda/loader.cpp
  data/dependence.cpp
  data/distribution.cpp
  data/folds.cpp
  data/group.cpp
  data/lots.cpp
  data/observations.cpp
  data/periodicity.cpp
  data/snapping.cpp
  data/targets.cpp
  data/times.cpp
  data/wobble.cpp
  devices/selection.cpp
  devices/staging.cpp
  effects/block.cpp
  effects/closed_form.cpp
  effects/coefficient_posterior.cpp
  effects/design.cpp
  effects/effects.cpp
  effects/em.cpp
  effects/patterns.cpp
  effects/ridge.cpp
  effects/structured.cpp
  effects/unstructured.cpp
  fit/accumulator.cpp
  fit/advice.cpp
  fit/angles.cpp
  fit/anomalies.cpp
  fit/assembly.cpp
  fit/automatic.cpp
  fit/beta_in_time.cpp
  fit/candidates.cpp
  fit/coarse_beta.cpp
  fit/comparison.cpp
  fit/device_arrays.cpp
  fit/driver.cpp
  fit/dynamics.cpp
  fit/effect_search.cpp
  fit/fit.cpp
  fit/forms.cpp
  fit/found_effects.cpp
  fit/given_form.cpp
  fit/interaction.cpp
  fit/likelihood.cpp
  fit/local_variance.cpp
  fit/optimise.cpp
  fit/option_checks.cpp
  fit/outliers.cpp
  fit/own_slopes.cpp
  fit/parameters.cpp
  fit/preparation.cpp
  fit/ranks.cpp
  fit/reml.cpp
  fit/row_names.cpp
  fit/sampled_regression.cpp
  fit/search.cpp
  fit/selection.cpp
  fit/setup.cpp
  fit/solution.cpp
  fit/specification.cpp
  fit/time_effects.cpp
  fit/transform_choice.cpp
  geometry/axis_names.cpp
  geometry/frame.cpp
  geometry/gaps.cpp
  geometry/grid.cpp
  geometry/hilbert.cpp
  geometry/interior.cpp
  geometry/lon_lat.cpp
  geometry/mapped_points.cpp
  geometry/maximin.cpp
  geometry/nearest.cpp
  geometry/neighbours.cpp
  geometry/point_tree.cpp
  geometry/rounds.cpp
  geometry/site_index.cpp
  geometry/wide_tree.cpp
  io/migration.cpp
  io/model_parts.cpp
  io/model_record.cpp
  io/summary_record.cpp
  kriging/bundle_algebra.cpp
  kriging/cell_weights.cpp
  kriging/cells.cpp
  kriging/conditioning.cpp
  kriging/draws.cpp
  kriging/earlier_places.cpp
  kriging/effect_fields.cpp
  kriging/equations.cpp
  kriging/exact_weights.cpp
  kriging/field_record.cpp
  kriging/gpu_sums.cpp
  kriging/group_kriging.cpp
  kriging/joint_errors.cpp
  kriging/kriged_field.cpp
  kriging/locator.cpp
  kriging/neighbourhoods.cpp
  kriging/patches.cpp
  kriging/predictor.cpp
  kriging/quadratic_forms.cpp
  kriging/separable_draws.cpp
  kriging/sequential_draws.cpp
  kriging/shortfall.cpp
  kriging/stored_equations.cpp
  kriging/stored_kriging.cpp
  kriging/sum_order.cpp
  kriging/whitening.cpp
  linalg/chebyshev.cpp
  linalg/cholesky.cpp
  linalg/conjugate_gradients.cpp
  linalg/packed.cpp
  linalg/products.cpp
  linalg/sparse_cholesky.cpp
  linalg/stored.cpp
  linalg/symmetric_eigen.cpp
  linalg/tall.cpp
  linalg/tiles.cpp
  model/area_cells.cpp
  model/average.cpp
  model/categories.cpp
  model/cell_merger.cpp
  model/condition.cpp
  model/effect_curves.cpp
  model/extrapolation.cpp
  model/latent.cpp
  model/maps.cpp
  model/matching.cpp
  model/model.cpp
  model/names.cpp
  model/plan.cpp
  model/plan_on_gpu.cpp
  model/plan_recording.cpp
  model/planning.cpp
  model/predict.cpp
  model/simulate.cpp
  model/staged_sites.cpp
  observation/censoring.cpp
  observation/counts.cpp
  observation/domain.cpp
  observation/indirect.cpp
  observation/mixed_count.cpp
  observation/observation_model.cpp
  observation/predictive.cpp
  observation/propagation.cpp
  observation/score.cpp
  observation/transforming.cpp
  observation/warp.cpp
  observation/warped_normal.cpp
  optimisers/minimise.cpp
  optimisers/newton.cpp
  posterior/anchors.cpp
  posterior/autoregression.cpp
  posterior/joined.cpp
  posterior/kalman.cpp
  posterior/latent_rows.cpp
  posterior/learning.cpp
  posterior/partners.cpp
  posterior/posterior.cpp
  posterior/replicates.cpp
  posterior/space_time.cpp
  posterior/stations.cpp
  ranks/delivery.cpp
  ranks/kernel_sums.cpp
  ranks/ordering.cpp
  ranks/partition.cpp
  ranks/routes.cpp
  ranks/share.cpp
  ranks/source.cpp
  ranks/stored_sums.cpp
  records/checksum.cpp
  records/encoding.cpp
  records/record.cpp
  system/files.cpp
  system/gpu_driver.cpp
  system/memory.cpp
  system/modules.cpp
  system/process.cpp
  system/threads.cpp
  table/calendar.cpp
  table/column_names.cpp
  table/dates.cpp
  table/day_count.cpp
  table/layer_times.cpp
  table/spelling.cpp
  table/time_ranges.cpp
  table/units.cpp
  validation/cross_validation.cpp
  validation/diagnostics.cpp
  validation/fold_distances.cpp
  validation/leave_one_out.cpp
  validation/pair_bins.cpp
  validation/value_folds.cpp
  validation/variograms.cpp
  vecchia/contrasts.cpp
  vecchia/factor.cpp
  vecchia/host_rows.cpp
  vecchia/order.cpp
  vecchia/whitening.cpp)
target_include_directories(mrts_objects PUBLIC ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})

# Under CMAKE_UNITY_BUILD, each folder is one unit. Highway includes its files again by name.
get_target_property(sources mrts_objects SOURCES)
list(REMOVE_ITEM sources cpu/conditionals.cpp cpu/simd.cpp cpu/vecchia_terms.cpp geometry/gaps.cpp
     geometry/nearest.cpp linalg/packed.cpp linalg/tiles.cpp)
list(REMOVE_ITEM sources system/gpu_driver.cpp)  # The tests' emulator takes its place.
foreach(source ${sources})
  cmake_path(GET source PARENT_PATH folder)
  string(MAKE_C_IDENTIFIER "${folder}" group)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP "${group}")
endforeach()
set_target_properties(mrts_objects PROPERTIES UNITY_BUILD_MODE GROUP)

# These decide orders and cells, which a GPU must find alike, so they round as they are written.
set_source_files_properties(geometry/gaps.cpp geometry/mapped_points.cpp geometry/maximin.cpp geometry/nearest.cpp
                            geometry/rounds.cpp kriging/cells.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=off)

# A check of each index makes these inner loops ten times as slow, to run and to compile. Their
# memory accesses are still checked.
if(CMAKE_BUILD_TYPE STREQUAL Sanitize)
  set_source_files_properties(cpu/simd.cpp linalg/packed.cpp linalg/tiles.cpp
                              PROPERTIES COMPILE_OPTIONS -fno-sanitize=undefined)
endif()

if(MRTS_HAS_BLAS)
  set_source_files_properties(core/blas_scope.cpp linalg/products.cpp linalg/sparse_cholesky.cpp
                              linalg/symmetric_eigen.cpp PROPERTIES COMPILE_DEFINITIONS EIGEN_USE_BLAS)
endif()
target_link_libraries(mrts_objects PUBLIC fmt::fmt hwy::hwy ${MRTS_LINKED}
                                   PRIVATE Eigen3::Eigen nlohmann_json::nlohmann_json)
if(NOT MRTS_READS_DOUBLES)
  target_link_libraries(mrts_objects PRIVATE FastFloat::fast_float)
  set_source_files_properties(core/numbers.cpp PROPERTIES COMPILE_DEFINITIONS MRTS_USE_FAST_FLOAT)
endif()
set_source_files_properties(build_info.cpp cuda/loader.cpp system/modules.cpp PROPERTIES COMPILE_DEFINITIONS
  "MRTS_VERSION=\"${PROJECT_VERSION}\";MRTS_HAS_CUDA=$<BOOL:${MRTS_HAS_CUDA}>;MRTS_LIBRARY_FOLDER=\"${CMAKE_INSTALL_LIBDIR}\"")
# The kernels keep vectors in arrays, which sizeless vector types do not allow. The other sets, of
# which each release of Highway has more, would add compile time and no speed.
target_compile_definitions(mrts_objects PRIVATE
  "HWY_DISABLED_TARGETS=(~(HWY_AVX3|HWY_AVX2|HWY_SSE4|HWY_NEON|HWY_EMU128|HWY_SCALAR))")

add_library(mrts_internal STATIC EXCLUDE_FROM_ALL ${MRTS_FETCHED_OBJECTS})
target_link_libraries(mrts_internal PUBLIC mrts_objects)

add_library(mrts ${MRTS_LIBRARY_TYPE} $<TARGET_OBJECTS:mrts_objects> ${MRTS_FETCHED_OBJECTS})
add_library(mrts::mrts ALIAS mrts)
set_target_properties(mrts PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${MRTS_SOVERSION})
target_include_directories(mrts PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
# CMake cannot pass a C++ standard, or the C++ runtime, to a project that lacks the language.
if(PROJECT_IS_TOP_LEVEL OR MRTS_PARENT_HAS_CXX)
  target_compile_features(mrts PUBLIC cxx_std_17)
elseif(NOT MRTS_SHARED)
  message(FATAL_ERROR "A static mrts is linked as C++: add CXX to the languages in your project()")
endif()
target_link_libraries(mrts PRIVATE ${MRTS_LINKED})
if(MRTS_SHARED AND APPLE)
  target_link_options(mrts PRIVATE LINKER:-exported_symbols_list,${CMAKE_CURRENT_SOURCE_DIR}/exports.txt)
elseif(MRTS_SHARED)
  target_link_options(mrts PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
endif()

if(MRTS_HAS_MPI)
  add_subdirectory(mpi)
endif()
add_subdirectory(cuda)

# Tables are for the programs; the library itself takes and gives matrices.
if(NOT (MRTS_APPS OR MRTS_TESTS OR MRTS_BENCHMARKS))
  return()
endif()
add_library(mrts_tables STATIC EXCLUDE_FROM_ALL
  system/encoding.cpp
  system/output.cpp
  table/builder.cpp
  table/cf_time.cpp
  table/codes.cpp
  table/compressed.cpp
  table/degrees.cpp
  table/geo_eas.cpp
  table/layout.cpp
  table/lines.cpp
  table/npy.cpp
  table/reader.cpp
  table/records.cpp
  table/sheets.cpp
  table/table.cpp
  table/text.cpp
  table/writer.cpp)
target_link_libraries(mrts_tables PUBLIC mrts_internal PRIVATE Iconv::Iconv LibLZMA::LibLZMA ZLIB::ZLIB)
