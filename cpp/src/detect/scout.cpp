// A long series affords one group of backgrounds. A window of it, analysed in full, picks them.
#include "detect/analysis.hpp"
#include "detect/moments.hpp"

namespace breaktest::detail {
namespace {

/// Long enough to tell the kinds of background apart. Their parameters are refined later.
constexpr size_t scout_length = 1024;

bool is_same_process(const Process& a, const Process& b) {
    return a.noise == b.noise && a.walk == b.walk && a.bend == b.bend && a.trend == b.trend &&
           a.integrates == b.integrates && a.shock == b.shock && a.ar == b.ar && a.ma == b.ma;
}

}  // namespace

std::vector<Process> first_processes(size_t n, detection::Background background) {
    std::vector<Process> all = permitted(standard_processes(), background);
    if (n <= long_series || all.size() <= n_lanes) return all;
    // Until the seasons are known, a spread of persistence from noise to a smooth curve will do.
    const std::vector<Process> first{all[0], all[1]};
    std::stable_sort(all.begin(), all.end(), [](const Process& a, const Process& b) {
        return a.spectrum(0.05) / a.spectrum(2) < b.spectrum(0.05) / b.spectrum(2);
    });
    std::vector<Process> few = first;
    for (size_t i = 1; few.size() < n_lanes; ++i)
        few.push_back(all[i * (all.size() - 1) / (n_lanes - 2)]);
    return few;
}

std::vector<Process> Analysis::promising(const Fit& fit, double season) {
    const Prepared window = middle_window(series, residuals(fit), 8 * scout_length);
    std::vector<double> sample = window.y;
    for (size_t t = 0; t < sample.size(); ++t) {
        if (window.blank[t] == absent) sample[t] = not_a_number;
    }
    const Process& best = model.family[fit.best];
    std::vector<Process> all{best}, kept;
    for (const Process& each : fitted_processes(sample, season)) {
        if (best.roams() || !each.integrates) all.push_back(each);
    }
    if (all.size() == 1) return kept;
    const Waves none;
    Model local(window, none, std::move(all), model.worker);
    Fit bare;
    local.evaluate(bare);
    size_t own = 0;
    while (!is_same_process(local.family[own], best)) ++own;
    for (size_t b = 0; b < local.family.size(); ++b) {
        if (bare.scores[b] > std::max(bare.scores[own] + 2, bare.score - 12))
            kept.push_back(local.family[b]);
    }
    return kept;
}

void Analysis::scout(Fit& fit) {
    if (!series.is_long() || options.background == detection::Background::independent) return;
    detection::Options local = options;
    local.seasons = detection::Seasons::given;
    local.periods.clear();
    Analysis window(middle_window(series, model.adjusted(fit), scout_length), local, model.worker);
    window.adapt();
    const Process& found = window.model.family[window.likelier().best];

    std::vector<Process> chosen;
    const auto add = [&](const Process& process) {
        const auto is_same = [&](const Process& other) { return is_same_process(process, other); };
        if (chosen.size() == n_lanes || std::any_of(chosen.begin(), chosen.end(), is_same)) return;
        if (!permitted({process}, options.background).empty()) chosen.push_back(process);
    };
    add(standard_processes()[0]);
    // The window's drift or trend may be small steps, and it shows none that are slower than
    // itself.
    Process base = found;
    base.trend = base.bend > 0 ? Process::free : Process::flat;
    if (base.noise > 0 || (base.shock > 0 && !base.integrates)) base.walk = 0;
    add(base);
    add(found);
    for (const Process::Trend trend : {Process::free, Process::slight}) {
        Process sloping = base;
        sloping.trend = trend;
        sloping.prior = 1;
        if (trend == Process::free || !base.drifts()) add(sloping);
    }
    if (!base.drifts()) {
        // From drift that only the whole series shows to drift that the window would have shown.
        const double slowest = 300 / std::pow(series.span(), 2), fastest = 3e-4;
        for (const double step : {0.0, 1.0, 0.67, 0.33}) {
            Process drifting = base;
            drifting.prior = 0.5;
            drifting.walk = base.spectrum(0.003) * slowest * std::pow(fastest / slowest, step);
            add(drifting);
        }
    }
    add(window.model.family[window.without.best]);
    for (const Process& each : neighbours(found, 2)) add(each);
    model.set_processes(std::move(chosen));
    model.fit_season(fit);
}

}  // namespace breaktest::detail
