#include <stdexcept>

#include "convert.hpp"

namespace py = pybind11;

namespace {

// NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature
void translate(std::exception_ptr error) {
    const auto raise = [](const std::exception& cause) {
        py::set_error(py::module_::import("breaktest._base.errors").attr("InputError"),
                      cause.what());
    };
    try {
        if (error) std::rethrow_exception(error);
    } catch (const std::invalid_argument& cause) {
        raise(cause);
    } catch (const std::length_error& cause) {
        raise(cause);
    }
}

}  // namespace

PYBIND11_MODULE(_core, module) {
    py::register_local_exception_translator(translate);
    bindings::bind_resampling(module);
    bindings::bind_short_panel(module);
    bindings::bind_long_panel(module);
    bindings::bind_panel_regression(module);
    bindings::bind_regression(module);
    bindings::bind_series(module);
    bindings::bind_dating(module);
    bindings::bind_detect(module);
    bindings::bind_detect_panel(module);
    bindings::bind_detect_parts(module);
    bindings::bind_batches(module);
    bindings::bind_limits(module);
    bindings::bind_rivals(module);
}
