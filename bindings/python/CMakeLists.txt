find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

# scripts/wheel asks for the stable ABI, so that one wheel serves every Python: what differs between
# them is then in the package nanobind-backend. That has no source build, so other builds do without.
set(linkage NB_STATIC)
if(SKBUILD_SABI_COMPONENT)
  set(linkage BACKEND_MODULE nanobind_backend STABLE_ABI_VERSION 3.10)
endif()

# Our warnings are for our own code.
get_directory_property(our_options COMPILE_OPTIONS)
set_directory_properties(PROPERTIES COMPILE_OPTIONS "")
set(unity ${CMAKE_UNITY_BUILD})
set(CMAKE_UNITY_BUILD OFF)
nanobind_add_module(_core ${linkage} NB_SUPPRESS_WARNINGS arguments.cpp device.cpp diagnostics.cpp
                    effects.cpp maps.cpp module.cpp names.cpp summaries.cpp)
set_target_properties(_core PROPERTIES UNITY_BUILD "${unity}")
target_compile_options(_core PRIVATE ${our_options})
target_include_directories(_core PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(_core PRIVATE mrts::mrts)

# The modules are found beside the extension and the program.
if(SKBUILD)
  foreach(target _core mrts_cli mrts_cuda mrts_canvas mrts_gdal mrts_netcdf)
    if(TARGET ${target})
      install(TARGETS ${target} LIBRARY DESTINATION mrts RUNTIME DESTINATION mrts)
    endif()
  endforeach()
endif()
