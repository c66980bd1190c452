find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

pybind11_add_module(_core NO_EXTRAS
  module.cpp
  resampling.cpp
  short_panel.cpp)
target_link_libraries(_core PRIVATE breaktest::core)
# The bindings only convert and call, so a quick build matters more than fast code.
target_compile_options(_core PRIVATE -O1)
install(TARGETS _core LIBRARY DESTINATION breaktest)
