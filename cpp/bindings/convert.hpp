// Conversions between NumPy arrays and the core's views and vectors.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "breaktest/resampling.hpp"

namespace bindings {

namespace py = pybind11;
using namespace pybind11::literals;

using Matrix = py::array_t<double, py::array::forcecast>;
using Vector = py::array_t<double, py::array::forcecast | py::array::c_style>;

inline breaktest::MatrixView view(const Matrix& array) {
    constexpr auto item = static_cast<py::ssize_t>(sizeof(double));
    if (array.ndim() != 2 || array.strides(0) % item != 0 || array.strides(1) % item != 0) {
        throw py::type_error("expected an aligned matrix");
    }
    return {array.data(), static_cast<std::size_t>(array.shape(0)),
            static_cast<std::size_t>(array.shape(1)), array.strides(0) / item,
            array.strides(1) / item};
}

inline breaktest::VectorView view(const Vector& array) {
    return {array.data(), static_cast<std::size_t>(array.size())};
}

/// Hands a vector's memory to NumPy without a copy.
template <class Type>
py::array_t<Type> to_array(std::vector<Type> values) {
    auto owner = std::make_unique<std::vector<Type>>(std::move(values));
    const py::capsule base(owner.get(), [](void* p) { delete static_cast<std::vector<Type>*>(p); });
    const std::vector<Type>* kept = owner.release();
    return py::array_t<Type>(static_cast<py::ssize_t>(kept->size()), kept->data(), base);
}

/// The enumerator whose position is that of `name` in `names`.
template <class Enumeration>
Enumeration named(const std::string& name, std::initializer_list<const char*> names) {
    const auto found = std::find(names.begin(), names.end(), name);
    if (found == names.end()) throw py::value_error("unknown name: " + name);
    return static_cast<Enumeration>(found - names.begin());
}

/// For a table of statistics.hpp: the row's name, and its entry in a py::enum_.
#define BREAKTEST_TEXT(name, traits) #name,
#define BREAKTEST_VALUE(name, traits) .value(#name, Statistic::name)

/// Runs `body` without the GIL. The arrays that it views are kept alive by the Python caller.
template <class Body>
auto unlocked(Body body) {
    const py::gil_scoped_release release;
    return body();
}

void bind_resampling(py::module_& module);
void bind_short_panel(py::module_& module);
void bind_long_panel(py::module_& module);
void bind_panel_regression(py::module_& module);
void bind_regression(py::module_& module);
void bind_series(py::module_& module);
void bind_dating(py::module_& module);
void bind_detect(py::module_& module);
void bind_detect_panel(py::module_& module);
void bind_detect_parts(py::module_& module);
void bind_batches(py::module_& module);
void bind_limits(py::module_& module);
void bind_rivals(py::module_& module);

}  // namespace bindings
