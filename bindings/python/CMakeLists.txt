find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

# Our warnings are for our own code.
get_directory_property(our_options COMPILE_OPTIONS)
set_directory_properties(PROPERTIES COMPILE_OPTIONS "")
set(CMAKE_UNITY_BUILD OFF)
nanobind_add_module(_core NB_STATIC NB_SUPPRESS_WARNINGS arguments.cpp module.cpp summaries.cpp)
target_compile_options(_core PRIVATE ${our_options})
target_include_directories(_core PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(_core PRIVATE mrts::mrts)

if(SKBUILD)
  install(TARGETS _core LIBRARY DESTINATION mrts)
  if(TARGET mrts_cuda)
    add_dependencies(_core mrts_cuda)
    install(TARGETS mrts_cuda LIBRARY DESTINATION mrts)
  endif()
endif()
