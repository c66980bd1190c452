find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

pybind11_add_module(_core NO_EXTRAS
  batches.cpp
  dating.cpp
  detect.cpp
  detect_panel.cpp
  detect_parts.cpp
  limits.cpp
  long_panel.cpp
  module.cpp
  panel_regression.cpp
  regression.cpp
  resampling.cpp
  rivals.cpp
  series.cpp
  short_panel.cpp)
target_link_libraries(_core PRIVATE breaktest::core)
# detect_parts.cpp reaches behind the public headers.
target_include_directories(_core PRIVATE ../src)
target_compile_definitions(_core PRIVATE $<TARGET_PROPERTY:breaktest_core,COMPILE_DEFINITIONS>)
# The bindings only convert and call, so a quick build matters more than fast code.
target_compile_options(_core PRIVATE $<$<CONFIG:Release>:-Og>)
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
if(MINGW)
  # Older Python headers detect 64-bit Windows only under MSVC.
  target_compile_definitions(_core PRIVATE $<$<EQUAL:${CMAKE_SIZEOF_VOID_P},8>:MS_WIN64=>)
  # All the bindings in one object can exceed the format's usual number of sections.
  target_compile_options(_core PRIVATE -Wa,-mbig-obj)
endif()
install(TARGETS _core LIBRARY DESTINATION breaktest)
