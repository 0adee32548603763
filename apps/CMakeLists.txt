add_library(mrts_commands OBJECT
  basis.cpp
  check.cpp
  columns.cpp
  command.cpp
  count_columns.cpp
  covariates.cpp
  cv.cpp
  dataset.cpp
  effect_choice.cpp
  effect_summaries.cpp
  effects.cpp
  fit.cpp
  fit_arguments.cpp
  grid_arguments.cpp
  info.cpp
  input.cpp
  kept_columns.cpp
  long_tables.cpp
  main.cpp
  maps/areas.cpp
  maps/band_times.cpp
  maps/cell_finder.cpp
  maps/geography.cpp
  maps/gis_files.cpp
  maps/gis_tables.cpp
  maps/map_file.cpp
  maps/point_grid.cpp
  maps/quadrature.cpp
  maps/rasters.cpp
  maps/terrain.cpp
  netcdf/cf_coordinates.cpp
  netcdf/cf_field.cpp
  netcdf/cf_raster.cpp
  netcdf/cf_table.cpp
  netcdf/conventions.cpp
  netcdf/grid_mapping.cpp
  netcdf/roles.cpp
  observed.cpp
  outputs.cpp
  plot.cpp
  plot/diagnostics.cpp
  plot/effect_panels.cpp
  plot/figures.cpp
  plot/palette.cpp
  plot/panel.cpp
  plot/series.cpp
  plot/sheet.cpp
  predict.cpp
  report.cpp
  runtime.cpp
  score.cpp
  selftest.cpp
  selftest_stages.cpp
  simulate.cpp
  summaries.cpp
  targets.cpp
  variogram.cpp
  variogram_table.cpp)
# It alone includes CLI11, and changes least.
set_source_files_properties(command.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
set_target_properties(mrts_commands PROPERTIES UNITY_BUILD_BATCH_SIZE 20)
target_compile_definitions(mrts_commands PRIVATE MRTS_VERSION="${PROJECT_VERSION}")
target_link_libraries(mrts_commands PUBLIC mrts_tables PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json)

add_executable(mrts_cli)
target_link_libraries(mrts_cli PRIVATE mrts_commands)
set_target_properties(mrts_cli PROPERTIES OUTPUT_NAME mrts)
if(TARGET mrts_cuda)
  add_dependencies(mrts_cli mrts_cuda)
endif()

# The optional modules: see modules.hpp.
find_package(PkgConfig QUIET)
function(mrts_add_module name package)
  if(PKG_CONFIG_FOUND)
    pkg_check_modules(${name} QUIET IMPORTED_TARGET ${package})
  endif()
  if(NOT ${name}_FOUND)
    message(STATUS "${package} was not found: building without ${name}")
    return()
  endif()
  add_library(${name} MODULE ${ARGN})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/include)
  target_link_libraries(${name} PRIVATE PkgConfig::${name})
  add_dependencies(mrts_cli ${name})
endfunction()
if(MRTS_NETCDF)
  mrts_add_module(mrts_netcdf netcdf netcdf/classic.cpp netcdf/module.cpp netcdf/source.cpp)
endif()
if(MRTS_PLOTS)
  mrts_add_module(mrts_canvas cairo plot/module.cpp)
endif()
if(MRTS_GDAL)
  mrts_add_module(mrts_gdal gdal>=3.4
    gdal/geotiff.cpp gdal/layer.cpp gdal/module.cpp gdal/points.cpp gdal/polygons.cpp
    gdal/rasters.cpp gdal/sheets.cpp gdal/systems.cpp)
endif()
