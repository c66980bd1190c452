// breaktest's C++ interface. Include this header, and link the CMake target breaktest::core.
//
//   detect                 breaks in one series, beside its season, trend, drift and outliers
//   short_panel::test      the default short-panel test, from raw data to p-value and date
//   short_panel::Panel     the short-panel statistics and their bootstraps
//   long_panel::observe    the long-panel statistics; long_panel::bootstrap resamples them
//   series::Test           regression and autoregression statistics and their bootstraps
//   dating                 exact least-squares dates of several breaks
//   limits                 limit laws that have no closed form
//   decide                 a p-value and critical value from replicates
//
// Data are passed as views of your own memory (views.hpp), which need last only for the call.
// Bad input throws std::invalid_argument, and input past a limit std::length_error.
// Nothing is printed. Any function or const method may run on several threads at once.
// To follow or cancel a long call, set Execution::progress (resampling.hpp).
//
// Later releases may add members to the end of a struct, and enumerators to the end of an enum.
#pragma once

#include "breaktest/dating.hpp"
#include "breaktest/detect.hpp"
#include "breaktest/detect_panel.hpp"
#include "breaktest/limits.hpp"
#include "breaktest/long_panel.hpp"
#include "breaktest/regression.hpp"
#include "breaktest/resampling.hpp"
#include "breaktest/series.hpp"
#include "breaktest/short_panel.hpp"
#include "breaktest/views.hpp"
