if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang|IntelLLVM" OR MSVC)
  message(FATAL_ERROR "breaktest needs GCC or Clang: its kernels use their vector extensions.")
endif()

find_package(Threads REQUIRED)

function(breaktest_configure target)
  target_compile_features(${target} PUBLIC cxx_std_17)
  # Arithmetic is fused only where a kernel asks for it, and never reordered.
  target_compile_options(${target} PRIVATE -fno-fast-math -ffp-contract=off -fno-math-errno
    -Wall -Wextra -Wpedantic -Wshadow -Wconversion $<$<BOOL:${BREAKTEST_WERROR}>:-Werror>)
  # A host that chooses no build type would get unoptimised kernels, dozens of times slower.
  target_compile_options(${target} PRIVATE $<$<CONFIG:>:-O3>)
  target_include_directories(${target} PRIVATE
    "${breaktest_SOURCE_DIR}/cpp/src" "${breaktest_SOURCE_DIR}/cpp/include")
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
endfunction()

set(detect_sources
  src/detect/describe.cpp
  src/detect/detect.cpp
  src/detect/events.cpp
  src/detect/frames.cpp
  src/detect/model/background.cpp
  src/detect/model/change_type.cpp
  src/detect/model/closures.cpp
  src/detect/model/coefficients.cpp
  src/detect/model/design.cpp
  src/detect/model/fitted_backgrounds.cpp
  src/detect/model/likelihood.cpp
  src/detect/model/noise.cpp
  src/detect/model/observation.cpp
  src/detect/model/passes.cpp
  src/detect/model/periodogram.cpp
  src/detect/model/volatility.cpp
  src/detect/plain.cpp
  src/detect/rivals.cpp
  src/detect/search/analysis.cpp
  src/detect/search/backgrounds.cpp
  src/detect/search/moves.cpp
  src/detect/search/outliers.cpp
  src/detect/search/partition.cpp
  src/detect/search/place.cpp
  src/detect/search/posterior.cpp
  src/detect/search/reshape.cpp
  src/detect/search/scan.cpp
  src/detect/search/season_changes.cpp
  src/detect/search/seasons.cpp
  src/detect/search/spread.cpp
  src/detect/test/null_model.cpp
  src/detect/test/resampler.cpp)

set(detect_panel_sources
  src/detect_panel/contrasts.cpp
  src/detect_panel/detect_panel.cpp
  src/detect_panel/gaps.cpp
  src/detect_panel/seasons.cpp
  src/detect_panel/short_model.cpp
  src/detect_panel/short_series.cpp
  src/detect_panel/sparse.cpp
  src/detect_panel/units.cpp)

add_library(breaktest_core STATIC
  src/dating/partial.cpp
  src/dating/partial_design.cpp
  src/dating/partitions.cpp
  src/dating/rough.cpp
  src/decision.cpp
  ${detect_sources}
  ${detect_panel_sources}
  src/dispatch.cpp
  src/driver.cpp
  src/limits/simulate.cpp
  src/limits/sup_f.cpp
  src/long_panel/test.cpp
  src/long_panel/units.cpp
  src/panel_regression/products.cpp
  src/panel_regression/search.cpp
  src/random.cpp
  src/regression/basis.cpp
  src/regression/end_of_sample.cpp
  src/regression/regimes.cpp
  src/regression/regression.cpp
  src/regression/sieve.cpp
  src/regression/sieve_test.cpp
  src/sequential.cpp
  src/series/orthonormal.cpp
  src/series/pairs.cpp
  src/series/several.cpp
  src/series/test.cpp
  src/short_panel/panel.cpp)
add_library(breaktest::core ALIAS breaktest_core)
breaktest_configure(breaktest_core)
# These files are short, and mostly the time to compile their standard headers.
set_target_properties(breaktest_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
get_target_property(core_sources breaktest_core SOURCES)
set_source_files_properties(${core_sources} PROPERTIES UNITY_GROUP tests)
set_source_files_properties(${detect_sources} PROPERTIES UNITY_GROUP detect)
list(FILTER detect_sources INCLUDE REGEX /search/)
set_source_files_properties(${detect_sources} PROPERTIES UNITY_GROUP detect_search)
set_source_files_properties(${detect_panel_sources} PROPERTIES UNITY_GROUP detect_panel)
target_include_directories(breaktest_core PUBLIC
  "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>")
target_link_libraries(breaktest_core PRIVATE Threads::Threads)

# Each kernel is written once and compiled for each instruction set.
set(kernels
  src/kernels/dating.cpp
  src/kernels/detect.cpp
  src/kernels/limits.cpp
  src/kernels/long_panel.cpp
  src/kernels/pairs.cpp
  src/kernels/panel_regression.cpp
  src/kernels/series.cpp
  src/kernels/short_panel.cpp)

# The Kalman filter waits on a chain of products and sums, which fusing shortens.
set_source_files_properties(src/kernels/detect.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=fast)

function(breaktest_add_kernels isa)
  add_library(breaktest_${isa} OBJECT ${kernels})
  breaktest_configure(breaktest_${isa})
  target_compile_definitions(breaktest_${isa} PRIVATE BREAKTEST_ISA=${isa})
  target_compile_options(breaktest_${isa} PRIVATE ${ARGN})
  # A host's link-time optimisation or unity build must not blend the forms.
  set_target_properties(breaktest_${isa} PROPERTIES
    INTERPROCEDURAL_OPTIMIZATION OFF UNITY_BUILD OFF)
  target_sources(breaktest_core PRIVATE $<TARGET_OBJECTS:breaktest_${isa}>)
endfunction()

breaktest_add_kernels(baseline)
if(BREAKTEST_AVX AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64"
   AND CMAKE_SIZEOF_VOID_P EQUAL 8 AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  # On Windows, GCC aligns the stack to 16 bytes, yet spills wider values with moves that need
  # more (GCC bug 54412). The assembler can make them all unaligned, from binutils 2.38.
  if((WIN32 OR CYGWIN) AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    set(unaligned_moves -Wa,-muse-unaligned-vector-move)
  else()
    set(unaligned_moves "")
  endif()
  breaktest_add_kernels(avx2 -mavx2 -mfma ${unaligned_moves})
  breaktest_add_kernels(avx512 -mavx512f -mavx512dq ${unaligned_moves})
  target_compile_definitions(breaktest_core PRIVATE BREAKTEST_X86)
endif()

if(BREAKTEST_INSTALL AND NOT BREAKTEST_PYTHON)
  include(install.cmake)
endif()
