cmake_minimum_required(VERSION 3.25)
project(peakd VERSION 0.2.0 LANGUAGES CXX)

option(PEAKD_TESTS "Build the tests; the target `benchmarks` then builds those" OFF)
# Warnings are errors with the compiler that the code is kept clean for. A newer one may warn of more.
string(REGEX MATCH "^GNU 12[.]" known_compiler "${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")
string(COMPARE NOTEQUAL "${known_compiler}" "" known_compiler)
option(PEAKD_WERROR "Treat compiler warnings as errors" ${known_compiler})
# Most of a source's time goes into the headers that it shares with its neighbours, so a folder is compiled in a few
# pieces. Names in an unnamed namespace must therefore be unique within their folder.
option(CMAKE_UNITY_BUILD "Compile the sources of a folder together" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 16)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
# -O3 pays only in the numeric code, which asks for it; elsewhere it just slows the build.
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
add_compile_options(-Wall -Wextra -Wno-missing-field-initializers $<$<BOOL:${PEAKD_WERROR}>:-Werror>)
# GCC 12 warns wrongly about std::string concatenation and std::optional, and takes a source in a unity build for a header.
add_compile_options("$<$<CXX_COMPILER_ID:GNU>:-Wno-restrict;-Wno-maybe-uninitialized;-Wno-subobject-linkage>")
# By default GCC spends a twelfth of the build on collecting its own garbage.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:--param=ggc-min-heapsize=393216>)

find_package(Boost 1.74 REQUIRED CONFIG)
find_package(CURL REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(EXPAT REQUIRED)
find_package(fmt REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(Protobuf REQUIRED)
find_package(spdlog REQUIRED)
find_package(Threads REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(fftw REQUIRED IMPORTED_TARGET fftw3f)
pkg_check_modules(systemd REQUIRED IMPORTED_TARGET libsystemd)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)
pkg_check_modules(zmq REQUIRED IMPORTED_TARGET libzmq)
# Its .pc file adds the flags of its own dependencies. CMake words those differently from the second run on, which
# would compile everything again.
set_target_properties(PkgConfig::zmq PROPERTIES INTERFACE_COMPILE_OPTIONS "" INTERFACE_INCLUDE_DIRECTORIES ${zmq_INCLUDEDIR})
pkg_check_modules(zstd REQUIRED IMPORTED_TARGET libzstd)
find_library(MSNUMPRESS msnumpress REQUIRED)
# Binding RocksDB's shared library takes a quarter of every command's start-up.
find_library(ROCKSDB_ARCHIVE librocksdb.a REQUIRED)
set(ROCKSDB ${ROCKSDB_ARCHIVE} snappy lz4 bz2 ZLIB::ZLIB PkgConfig::zstd Threads::Threads)

# The library peakd_<name>, from the sources of the current folder (but for main.cc) and any others given.
function(peakd_library name)
  file(GLOB sources CONFIGURE_DEPENDS *.cc)
  list(FILTER sources EXCLUDE REGEX "/main\\.cc$")
  add_library(peakd_${name} STATIC ${sources} ${ARGN})
  target_include_directories(peakd_${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
endfunction()

# From GCC 13 on, -O2 implies these, and a header that was precompiled with it is refused without them.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-munroll-only-small-loops has_unroll_option)
set(implied_by_o2 "$<$<BOOL:${has_unroll_option}>:-munroll-only-small-loops;-mvzeroupper>")

# For targets without loops over a spectrum's points, where more optimisation only slows the build. Not for
# peakd_client: GCC 12 crashes on a header that was precompiled with less optimisation than its user.
function(peakd_build_quickly)
  foreach(target ${ARGN})
    target_compile_options(${target} PRIVATE "$<$<CONFIG:Release>:-O1;${implied_by_o2}>")
  endforeach()
endfunction()

add_compile_definitions(PEAKD_VERSION="${PROJECT_VERSION}")
add_subdirectory(protocol)
add_subdirectory(watchers)
add_subdirectory(store)
add_subdirectory(daemon)
add_subdirectory(clients)
peakd_build_quickly(peakd peakctl peaksim)
foreach(name commands configuration export http identify ingest keys peakctl runtime server settings study upkeep
             watchers zmq)
  peakd_build_quickly(peakd_${name})
endforeach()

# The messages and the standard headers are parsed once, for all that use them.
target_precompile_headers(
  peakd_client PRIVATE
  <algorithm> <chrono> <cmath> <condition_variable> <deque> <filesystem> <fmt/format.h> <fstream> <functional> <future>
  <map> <numeric> <optional> <random> <set> <span> <thread> <variant> [["protocol/service.pb.h"]])
foreach(name commands configuration export formats http identify ingest keys peakctl process runtime server settings
             simulator store study tables upkeep watchers zmq)
  target_precompile_headers(peakd_${name} REUSE_FROM peakd_client)
endforeach()
foreach(program peakd peakctl peaksim)
  target_precompile_headers(${program} REUSE_FROM peakd_client)
endforeach()

include(deploy/install.cmake)
if(PEAKD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
