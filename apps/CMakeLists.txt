find_package(CLI11 2.1 REQUIRED)

add_library(mrts_commands OBJECT
  basis.cpp
  columns.cpp
  command.cpp
  cv.cpp
  dataset.cpp
  fit.cpp
  grid.cpp
  info.cpp
  main.cpp
  predict.cpp
  report.cpp
  runtime.cpp
  score.cpp
  selftest.cpp
  simulate.cpp
  summaries.cpp
  targets.cpp)
target_compile_definitions(mrts_commands PRIVATE MRTS_VERSION="${PROJECT_VERSION}")
target_link_libraries(mrts_commands PUBLIC mrts_tables PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json)

add_executable(mrts_cli)
target_link_libraries(mrts_cli PRIVATE mrts_commands)
set_target_properties(mrts_cli PROPERTIES OUTPUT_NAME mrts)
if(TARGET mrts_cuda)
  add_dependencies(mrts_cli mrts_cuda)
endif()
