cmake_minimum_required(VERSION 3.21)
project(breaktest VERSION 0.1.0 LANGUAGES CXX)

option(BREAKTEST_PYTHON "Build the Python extension" OFF)
option(BREAKTEST_TESTS "Build the C++ tests" OFF)
option(BREAKTEST_INSTALL "Install the library, its headers and its package config"
  ${PROJECT_IS_TOP_LEVEL})
option(BREAKTEST_AVX "On x86-64, build the AVX2 and AVX-512 kernels too" ON)
option(BREAKTEST_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

add_subdirectory(cpp)

if(BREAKTEST_PYTHON)
  add_subdirectory(cpp/bindings)
endif()
if(BREAKTEST_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
