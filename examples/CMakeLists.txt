add_executable(mrts-paper paper/approximation.cpp paper/canada.cpp paper/main.cpp paper/simulation.cpp)
target_link_libraries(mrts-paper PRIVATE mrts::mrts)
