find_package(Threads REQUIRED)

add_executable(breaktest_tests
  main.cpp
  test_dating.cpp
  test_detect.cpp
  test_driver.cpp
  test_long_panel.cpp
  test_series.cpp
  test_short_panel.cpp)
breaktest_configure(breaktest_tests)
target_link_libraries(breaktest_tests PRIVATE breaktest::core Threads::Threads)
add_test(NAME core COMMAND breaktest_tests)

if(TARGET breaktest_avx2)
  add_test(NAME kernels_share_no_symbols
    COMMAND sh "${CMAKE_CURRENT_SOURCE_DIR}/check_symbols.sh" "${breaktest_BINARY_DIR}")
endif()
