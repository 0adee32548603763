add_executable(mrts-example-data example_data.cpp)
target_link_libraries(mrts-example-data PRIVATE mrts_tables)
