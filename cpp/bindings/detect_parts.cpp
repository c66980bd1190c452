// The inner steps of detect(), so that tests can compare them with dense algebra.
#include "convert.hpp"
#include "detect/search/partition.hpp"
#include "detect/search/scan.hpp"
#include "driver.hpp"

namespace bindings {

namespace detect_parts {

using namespace breaktest::detail;
using namespace breaktest::detail::engine;
using Numbers = std::vector<double>;
/// Each has its type's name, its start and its stop.
using NamedChanges = std::vector<std::tuple<std::string, size_t, size_t>>;

const ChangeType* type_named(const std::string& name) {
    return types::of_mean[named<size_t>(name, {"step", "turn", "halt", "ramp", "episode"})];
}

Background read_background(const py::dict& given) {
    const auto number = [&](const char* name) { return given[name].cast<double>(); };
    Background made{number("weight"),
                    number("noise"),
                    number("level_variance"),
                    number("slope_variance"),
                    number("shock"),
                    given["trends"].cast<bool>(),
                    given["integrates"].cast<bool>(),
                    given["ar"].cast<Numbers>(),
                    given["ma"].cast<Numbers>()};
    if (made.ar.empty() || made.ar.size() > max_arma_order || made.ma.size() != made.ar.size()) {
        throw py::value_error("ar and ma need one length, within the greatest order");
    }
    return made;
}

/// The values as they are, without the scaling and closures of observe().
Observation read_series(const Vector& y, const Vector& times, const Vector& scales) {
    if (y.size() < 8 || (times.size() != 0 && times.size() != y.size()) ||
        (scales.size() != 0 && scales.size() != y.size())) {
        throw py::value_error("y needs 8 values, and the times and scales as many or none");
    }
    Observation series;
    series.times = view(times);
    for (py::ssize_t t = 0; t < y.size(); ++t) {
        const bool seen = !std::isnan(y.at(t));
        series.y.push_back(seen ? y.at(t) : 0);
        series.status.push_back(seen ? Status::ordinary : Status::absent);
        series.n_seen += seen;
        if (times.size() > 0) series.spacing.push_back(t == 0 ? 1 : times.at(t) - times.at(t - 1));
        if (scales.size() > 0) series.scale.push_back(static_cast<float>(scales.at(t)));
    }
    if (series.n_seen < 8) throw py::value_error("y needs 8 observed values");
    return series;
}

Fit read_fit(const NamedChanges& changes, const std::vector<size_t>& outliers, size_t n) {
    Fit fit;
    for (const auto& [name, start, stop] : changes) {
        if (start == 0 || stop < start || stop >= n)
            throw py::value_error("a change is out of range");
        fit.changes.push_back({type_named(name), start, stop});
    }
    for (const size_t at : outliers) {
        if (at >= n) throw py::value_error("an outlier is out of range");
        fit.outliers.push_back({at});
    }
    return fit;
}

/// Backgrounds come back in order of their ARMA order. `further` has, for each type and date, the
/// likeliest further change: its start, its stop and its log Bayes factor.
py::dict examine(const Vector& y, const Vector& times, const Vector& scales,
                 const std::vector<py::dict>& backgrounds, const NamedChanges& changes,
                 const std::vector<size_t>& outliers) {
    const Observation series = read_series(y, times, scales);
    if (backgrounds.empty()) throw py::value_error("a background is needed");
    std::vector<Background> members(backgrounds.size());
    std::transform(backgrounds.begin(), backgrounds.end(), members.begin(), read_background);
    Fit fit = read_fit(changes, outliers, series.size());
    py::dict found;
    run_once([&](Worker& worker) {
        const Design no_season;
        Model model(series, no_season, members, worker);
        model.evaluate(fit);
        py::list amounts, further;
        for (const Change& each : fit.changes)
            amounts.append(py::make_tuple(each.amount, each.variance));
        const std::vector<float> deletions = model.deletions();
        for (const ChangeType* type : types::of_mean) {
            const Scan scan(model, fit, {type}, 2);
            py::list own;
            for (size_t t = 1; t < series.size(); ++t) {
                if (const auto best = scan.best_between(t, t + 1))
                    own.append(py::make_tuple(best->start, best->stop, best->log_gain));
            }
            further.append(own);
        }
        found = py::dict("rss"_a = fit.rss, "log_weights"_a = fit.log_weights,
                         "amounts"_a = amounts, "deletions"_a = deletions,
                         "level"_a = model.smoothed_level(fit), "further"_a = further);
    });
    return found;
}

py::tuple partition(const Vector& y, double penalty) {
    if (y.size() == 0) throw py::value_error("y is empty");
    Steps steps;
    run_once([&](Worker& worker) { steps = best_steps(view(y), penalty, worker); });
    return py::make_tuple(steps.starts, steps.squares);
}

}  // namespace detect_parts

void bind_detect_parts(py::module_& module) {
    module.def("examine_detect_model", &detect_parts::examine);
    module.def("best_steps", &detect_parts::partition);
}

}  // namespace bindings
