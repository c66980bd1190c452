find_package(Threads REQUIRED)

add_executable(breaktest_tests
  main.cpp
  test_dating.cpp
  test_detect.cpp
  test_detect_panel.cpp
  test_driver.cpp
  test_long_panel.cpp
  test_regression.cpp
  test_series.cpp
  test_short_panel.cpp)
breaktest_configure(breaktest_tests)
target_link_libraries(breaktest_tests PRIVATE breaktest::core Threads::Threads)
add_test(NAME core COMMAND breaktest_tests)

if(TARGET breaktest_avx2 AND MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  add_test(NAME kernels_need_no_aligned_stack
    COMMAND sh "${CMAKE_CURRENT_SOURCE_DIR}/check_moves.sh" "${CMAKE_OBJDUMP}"
      $<TARGET_OBJECTS:breaktest_avx2> $<TARGET_OBJECTS:breaktest_avx512>
    COMMAND_EXPAND_LISTS)
elseif(TARGET breaktest_avx2 AND NOT WIN32)
  add_test(NAME kernels_share_no_symbols
    COMMAND sh "${CMAKE_CURRENT_SOURCE_DIR}/check_symbols.sh" "${breaktest_BINARY_DIR}")
endif()
