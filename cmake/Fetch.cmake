# The sources of the dependencies that a system lacks. Their own builds are avoided, so that they
# set no options and install nothing.
include(FetchContent)

# Each has its addresses, which are tried in turn, and then its SHA-256. GitLab makes Eigen's archive
# on demand, and its bytes have changed before; Buildroot keeps a copy.
set(mrts_pin_eigen https://gitlab.com/libeigen/eigen/-/archive/3.4.0/eigen-3.4.0.tar.bz2
    https://sources.buildroot.net/eigen/eigen-3.4.0.tar.bz2
    b4c198460eba6f28d34894e3a5710998818515104d6e74e5cc331ce31e46e626)
set(mrts_pin_fast_float https://github.com/fastfloat/fast_float/archive/v8.1.0.tar.gz
    4bfabb5979716995090ce68dce83f88f99629bc17ae280eae79311c5340143e1)
set(mrts_pin_fmt https://github.com/fmtlib/fmt/archive/12.2.0.tar.gz
    8b852bb5aa6e7d8564f9e81394055395dd1d1936d38dfd3a17792a02bebd7af0)
set(mrts_pin_highway https://github.com/google/highway/archive/1.2.0.tar.gz
    7e0be78b8318e8bdbf6fa545d2ecb4c90f947df03f7aadc42c1967f019e63343)
set(mrts_pin_json https://github.com/nlohmann/json/archive/v3.11.3.tar.gz
    0d8ef5af7f9794e3263480193c491549b2ba6cc74bb018906202ada498a79406)
set(mrts_pin_cli11 https://github.com/CLIUtils/CLI11/archive/v2.7.2.tar.gz
    46eef3101da70852ec7af026e09d485ccee81813331c8c6052d39344443b83da)
set(mrts_pin_xz https://github.com/tukaani-project/xz/releases/download/v5.8.1/xz-5.8.1.tar.xz
    0b54f79df85912504de0b14aec7971e3f964491af1812d83447005807513cd9e)
set(mrts_pin_zlib https://zlib.net/fossils/zlib-1.3.1.tar.gz
    9a93b2b7dfdac77ceba5a558a580e74667dd6fede4585b91eefb60f03b72df23)

# Sets `folder` to the unpacked sources of `name`. In MRTS_ARCHIVES they are `name`.tar.*.
function(mrts_fetch name folder)
  set(urls ${mrts_pin_${name}})
  list(POP_BACK urls hash)
  if(NOT MRTS_FETCH)
    message(FATAL_ERROR "mrts needs ${name}, which was not found, and MRTS_FETCH is off. "
                        "Install it, or add its prefix to CMAKE_PREFIX_PATH.")
  endif()
  if(NOT MRTS_ARCHIVES)
    set(MRTS_ARCHIVES "$ENV{MRTS_ARCHIVES}")
  endif()
  if(MRTS_ARCHIVES)
    file(GLOB archive "${MRTS_ARCHIVES}/${name}.tar.*")
    if(archive)
      list(GET archive 0 urls)
    else()
      message(WARNING "There is no ${MRTS_ARCHIVES}/${name}.tar.*, so ${name} must be downloaded.")
    endif()
  endif()
  message(STATUS "${name} was not found: fetching ${urls}")
  FetchContent_Declare(mrts_${name} URL ${urls} URL_HASH SHA256=${hash} SOURCE_SUBDIR unused)
  FetchContent_MakeAvailable(mrts_${name})
  set(${folder} ${mrts_${name}_SOURCE_DIR} PARENT_SCOPE)
endfunction()

# Defines the `target` that the package `name` would have, with its headers in the folder INCLUDE.
# Its SOURCES, which are patterns, are compiled into the object library mrts_${name}.
function(mrts_fetch_library name target)
  cmake_parse_arguments(PARSE_ARGV 2 its "" INCLUDE "SOURCES;DEFINITIONS")
  mrts_fetch(${name} folder)
  add_library(${target} INTERFACE IMPORTED)
  target_include_directories(${target} INTERFACE ${folder}/${its_INCLUDE})
  target_compile_definitions(${target} INTERFACE ${its_DEFINITIONS})
  if(its_SOURCES)
    list(TRANSFORM its_SOURCES PREPEND ${folder}/)
    file(GLOB sources ${its_SOURCES})
    add_library(mrts_${name} OBJECT EXCLUDE_FROM_ALL ${sources})
    target_include_directories(mrts_${name} PRIVATE ${folder}/${its_INCLUDE})
    target_compile_definitions(mrts_${name} PRIVATE ${its_DEFINITIONS})
    set_target_properties(mrts_${name} PROPERTIES
      COMPILE_OPTIONS "" C_VISIBILITY_PRESET hidden EXPORT_COMPILE_COMMANDS OFF UNITY_BUILD OFF)
  endif()
endfunction()
