// The inner steps of detect(), so that tests can compare them with dense algebra.
#include "convert.hpp"
#include "detect/model.hpp"
#include "detect/partition.hpp"
#include "driver.hpp"

namespace bindings {

namespace detect_parts {

using namespace breaktest::detail;
using Numbers = std::vector<double>;
using MarkedDates = std::vector<std::pair<size_t, std::string>>;

Process read_process(const py::dict& given) {
    const auto number = [&](const char* name) { return given[name].cast<double>(); };
    Process process;
    process.prior = number("prior");
    process.noise = number("noise");
    process.walk = number("walk");
    process.bend = number("bend");
    process.shock = number("shock");
    process.trend =
        named<Process::Trend>(given["trend"].cast<std::string>(), {"flat", "slight", "free"});
    process.integrates = given["integrates"].cast<bool>();
    process.ar = given["ar"].cast<Numbers>();
    process.ma = given["ma"].cast<Numbers>();
    const size_t order = process.ar.size();
    if (order == 0 || order > max_arma_order || process.ma.size() != order) {
        throw py::value_error("ar and ma need one length, within the greatest order");
    }
    return process;
}

/// The values as they are, without the scaling and closures of prepare().
Prepared read_series(const Vector& y, const Vector& times, const Vector& variances) {
    if (y.size() < 8 || (times.size() != 0 && times.size() != y.size()) ||
        (variances.size() != 0 && variances.size() != y.size())) {
        throw py::value_error("y needs 8 values, and the times and variances as many or none");
    }
    Prepared series;
    series.times = view(times);
    for (py::ssize_t t = 0; t < y.size(); ++t) {
        const bool seen = !std::isnan(y.at(t));
        series.y.push_back(seen ? y.at(t) : 0);
        series.blank.push_back(seen ? unmarked : absent);
        series.n_seen += seen;
        if (times.size() > 0) series.spacing.push_back(t == 0 ? 1 : times.at(t) - times.at(t - 1));
        if (variances.size() > 0) series.variance.push_back(static_cast<float>(variances.at(t)));
    }
    if (series.n_seen < 8) throw py::value_error("y needs 8 observed values");
    return series;
}

Fit read_fit(const MarkedDates& marks, const Prepared& series) {
    Fit fit;
    for (const auto& [at, name] : marks) {
        if (series.blank.at(at) == absent || (!fit.terms.empty() && at <= fit.terms.back().at)) {
            throw py::value_error("marks stand at observed values, in order");
        }
        const auto kind = named<int>(name, {"level", "slope", "outlier"});
        fit.terms.push_back({at, static_cast<Mark>(level_mark + kind)});
    }
    return fit;
}

/// A list for each quantity, with a value for each background.
py::dict sums_by_background(Model& model, const Fit& fit) {
    const std::vector<Mark> marks = model.marks(fit);
    const std::vector<std::uint8_t> allowed = allowed_kinds(marks, level_kind | slope_kind);
    const Track track = model.track(model.series.y.data(), marks.data());
    AlignedBuffer replicate(track.n * n_lanes);
    for (size_t t = 0; t < track.n; ++t) replicate.data()[t * n_lanes] = track.y[t];
    py::list determinants, squares, level, slope;
    for (size_t g = 0; g < model.family.n_groups(); ++g) {
        const BackgroundGroup group = model.family.group(g);
        FilterSums sums{};
        BREAKTEST_SELECT(filter_sums)(group, model.track(track.y, model.series.blank.data()), true,
                                      sums, model.worker);
        AlignedBuffer shared(track.n * (group.order + 5) * n_lanes);
        AlignedBuffer space(std::max(scan_space(track.n, group.order), track.n * n_lanes));
        BREAKTEST_SELECT(prepare_replicates)(group, track, allowed.data(), shared.data(),
                                             space.data(), model.worker);
        BestGains best{};
        BREAKTEST_SELECT(best_gains)(group, track, shared.data(), replicate.data(), space.data(),
                                     best);
        for (size_t lane = 0; lane < std::min(n_lanes, model.family.size() - g * n_lanes); ++lane) {
            determinants.append(sums.log_determinant[lane]);
            squares.append(best.squares[lane]);
            level.append(best.level[lane]);
            slope.append(best.slope[lane]);
        }
    }
    return py::dict("log_determinants"_a = determinants, "replicate_squares"_a = squares,
                    "best_level"_a = level, "best_slope"_a = slope);
}

/// Backgrounds come back in order of their ARMA order.
py::dict examine(const Vector& y, const Vector& times, const Vector& variances,
                 const std::vector<py::dict>& backgrounds, const MarkedDates& marks) {
    const Prepared series = read_series(y, times, variances);
    if (backgrounds.empty()) throw py::value_error("a background is needed");
    std::vector<Process> processes(backgrounds.size());
    std::transform(backgrounds.begin(), backgrounds.end(), processes.begin(), read_process);
    Fit fit = read_fit(marks, series);
    py::dict found;
    run_once([&](Worker& worker) {
        const Waves no_season;
        Model model(series, no_season, processes, worker);
        Gains gains, averaged;
        constexpr unsigned every_kind = level_kind | slope_kind | outlier_kind;
        model.evaluate(fit);
        model.scan(fit, every_kind, averaged, &fit);
        model.scan(fit, every_kind, gains);
        py::list terms;
        for (const Term& term : fit.terms) {
            terms.append(py::make_tuple(term.size, term.variance, term.gain));
        }
        found = py::dict(**sums_by_background(model, fit), "squares"_a = fit.squares,
                         "scores"_a = fit.scores, "gains"_a = gains, "averaged_gains"_a = averaged,
                         "terms"_a = terms);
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
