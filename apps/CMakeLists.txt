find_package(CLI11 2.1 REQUIRED)

add_executable(mrts_cli
  basis.cpp
  columns.cpp
  command.cpp
  fit.cpp
  grid.cpp
  info.cpp
  main.cpp
  predict.cpp
  report.cpp
  runtime.cpp
  score.cpp
  summaries.cpp)
set_target_properties(mrts_cli PROPERTIES OUTPUT_NAME mrts)
target_compile_definitions(mrts_cli PRIVATE MRTS_VERSION="${PROJECT_VERSION}")
target_link_libraries(mrts_cli PRIVATE mrts_tables CLI11::CLI11 nlohmann_json::nlohmann_json)
