# A project of its own that uses breaktest: an installed copy, or the sources at BREAKTEST_SOURCE.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)
enable_testing()

set(settings_before "${CMAKE_CXX_FLAGS};${CMAKE_BUILD_TYPE};${CMAKE_CXX_STANDARD}")
if(BREAKTEST_SOURCE)
  add_subdirectory("${BREAKTEST_SOURCE}" breaktest)
else()
  find_package(breaktest 0.1 REQUIRED)
endif()
get_target_property(imposed breaktest::core INTERFACE_COMPILE_OPTIONS)
if(imposed OR NOT settings_before STREQUAL
   "${CMAKE_CXX_FLAGS};${CMAKE_BUILD_TYPE};${CMAKE_CXX_STANDARD}")
  message(FATAL_ERROR "breaktest changed this project's flags")
endif()

find_package(Threads REQUIRED)
add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE breaktest::core Threads::Threads)
add_test(NAME consumer COMMAND consumer)

# The example in the docs, taken from the page itself.
set(page "${CMAKE_CURRENT_SOURCE_DIR}/../../docs/cpp.md")
if(EXISTS "${page}")
  file(READ "${page}" text)
  string(REGEX MATCH "```cpp\n([^`]*)```" block "${text}")
  file(WRITE "${CMAKE_CURRENT_BINARY_DIR}/example.cpp" "${CMAKE_MATCH_1}")
  add_executable(example "${CMAKE_CURRENT_BINARY_DIR}/example.cpp")
  target_link_libraries(example PRIVATE breaktest::core)
  add_test(NAME example COMMAND example)
  set_tests_properties(example PROPERTIES PASS_REGULAR_EXPRESSION "after period 3")
endif()
