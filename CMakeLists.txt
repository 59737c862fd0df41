cmake_minimum_required(VERSION 3.18...3.30)
project(gpu_perc LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

include_directories(kernels)

# Defines LIST as CALL(name) for each name that PATTERN finds in a header of the process.
function(list_names list call header pattern)
  file(READ kernels/process/${header} source)
  string(REGEX MATCHALL "${pattern}" found "${source}")
  list(TRANSFORM found REPLACE "${pattern}" "${call}(\\1)")
  list(JOIN found " " calls)
  add_compile_definitions("${list}=${calls}")
endfunction()

list_names(EACH_RULE RULE rules.hpp "Verdict ([a-z0-9_]+_rule)")
list_names(EACH_GRAPH GRAPH graphs.hpp "INLINE ([A-Za-z0-9]+)[(]const Job&")
list_names(EACH_SITE_GRAPH SITE_GRAPH site_graphs.hpp "INLINE ([A-Za-z0-9]+)[(]const Job&")

nanobind_add_module(_cpu kernels/cpu/extension.cpp kernels/cpu/arena.cpp)

# The engine is built once for each instruction set, and one is chosen at run time.
function(add_engine name)
  add_library(${name} OBJECT kernels/cpu/simulate.cpp)
  target_compile_definitions(${name} PRIVATE INSTRUCTION_SET=${name})
  target_compile_options(${name} PRIVATE -O3 -ffp-contract=off -fno-tree-slp-vectorize
                         -Wno-psabi ${ARGN})
  target_link_libraries(_cpu PRIVATE ${name})
endfunction()

add_engine(portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  set(AVX2 -mavx2 -mbmi -mbmi2 -mpopcnt)
  add_engine(avx2 ${AVX2})
  add_engine(avx512 ${AVX2} -mavx512f -mavx512dq -mavx512vl -mavx512bw)
  target_compile_definitions(_cpu PRIVATE WIDE_BUILDS)
endif()

install(TARGETS _cpu LIBRARY DESTINATION gpu_perc)
