// Which seasons are there, and how many harmonics each needs.
#include "detect/model/periodogram.hpp"
#include "detect/search/analysis.hpp"
#include "detect/search/partition.hpp"

namespace breaktest::detail::engine {

Fit Analysis::select_harmonics(Fit fit, const std::vector<double>& periods, bool forced) {
    const bool had_none = design.harmonics().empty();
    design = Design(series, periods);
    if (!had_none || !periods.empty()) model.refresh();
    fit.coefficients.clear();
    model.fit_design(fit);
    const std::vector<Design::Harmonic> all = design.harmonics();
    const auto energy = [&](size_t i) {
        return (std::pow(fit.coefficients[2 * i], 2) + std::pow(fit.coefficients[2 * i + 1], 2)) *
               model.information(i, fit.best);
    };
    std::vector<Design::Harmonic> kept;
    std::vector<double> coefficients;
    for (size_t first = 0, stop = 0; first < all.size(); first = stop) {
        double rss = std::max(fit.rss[fit.best], model.least_variance(fit.best) * model.df(fit));
        double columns = 0;
        for (; stop < all.size() && all[stop].season == all[first].season; ++stop)
            columns += as_real(all[stop].n_columns);
        const double n = model.df(fit) - as_real(design.n_columns()) + columns;
        size_t best = stop;
        double least = endless;
        // From all of this season's harmonics down to none, by AIC with its correction.
        for (size_t last = stop; last > first || (last == first && !forced); --last) {
            const double criterion =
                n * std::log(rss) + (last > first ? tuning::season_penalty : 0) +
                tuning::column_penalty * columns * n / std::max(n - columns / 2, 1.0);
            if (criterion < least) least = criterion, best = last;
            if (last == first) break;
            rss += energy(last - 1);
            columns -= as_real(all[last - 1].n_columns);
        }
        for (size_t i = first; i < best; ++i) {
            kept.push_back(all[i]);
            coefficients.insert(coefficients.end(),
                                {fit.coefficients[2 * i], fit.coefficients[2 * i + 1]});
        }
    }
    if (kept.size() == all.size()) return fit;
    design.keep(kept);
    model.refresh();
    fit.coefficients = std::move(coefficients);
    model.fit_design(fit);
    return fit;
}

/// Stripes or stairs of equal length repeat too. They are breaks if they are few or long, steps fit
/// them clearly better than a wave on a line does, and nothing but the data suggests the period.
bool Analysis::is_staircase(const Fit& fit, double period) {
    const bool is_familiar = period == 12 || period == 24 || period == 168 || period == 365.25;
    const bool is_short_and_many =
        period < tuning::longest_stripes && series.span() > tuning::least_repeats * period;
    if (is_familiar || period < 8 || is_short_and_many || !options.level) return false;
    std::vector<double> values = model.cleaned(fit);
    values.resize(std::min(values.size(), static_cast<size_t>(std::max(4 * period, 2000.0))));
    const double n = real_count(values);
    const Steps steps = penalised_steps(values, 1.4 * std::log(n), model.worker);
    remove_line(values);
    double cosine = 0, sine = 0, rss = 0;
    for (size_t t = 0; t < values.size(); ++t) {
        if (std::isnan(values[t])) continue;
        cosine += values[t] * std::cos(2 * pi * as_real(t) / period);
        sine += values[t] * std::sin(2 * pi * as_real(t) / period);
        rss += values[t] * values[t];
    }
    rss -= 2 * (cosine * cosine + sine * sine) / n;
    // Steps that merely follow a wave gain about 1 each, and true ones of two deviations 5.
    const double k = as_real(steps.starts.size()), cycles = as_real(values.size()) / period;
    return k <= 3 * cycles &&
           n * std::log(std::max(rss, 1e-300) / (steps.squares + 1e-300)) > tuning::stripe_gain * k;
}

Fit Analysis::choose_seasons(Fit fit) {
    const bool given = options.seasons == detection::Seasons::given;
    std::vector<double> periods;
    for (const double period : options.periods) {
        if (given || 1.95 * period <= series.span()) periods.push_back(period);
    }
    if (periods.empty()) periods = series.closure_periods;
    std::sort(periods.begin(), periods.end());
    // A long series without a season can wait for its first evaluation.
    if (!periods.empty() || series.size() <= Budget::sample)
        fit = select_harmonics(fit, periods, given);
    if (given || series.times.size > 0 || (!design.harmonics().empty() && !options.periods.empty()))
        return fit;

    // Innovations show short periods beside drift. A long wave passes for drift, and so shows
    // only in the values themselves.
    std::vector<double> tried;
    for (int source = 0; source < 2 && design.periods().size() < 3 && tried.size() < 6;) {
        const auto values = [&](size_t most) {
            std::vector<double> found =
                source == 0 ? model.first_innovations(fit, most) : model.cleaned(fit);
            found.resize(std::min(found.size(), most));
            return found;
        };
        double period = propose_period(values(Budget::sample));
        if (period >= 2 && !is_round_period(period) && series.size() > Budget::sample)
            period = refine_period(period, values(series.size()));
        const auto is_near = [&](double other) {
            return std::abs(1 / other - 1 / period) * series.span() < 0.01;
        };
        // A season that evolves leaves peaks beside its harmonics, which are no further seasons.
        const auto is_beside = [&](const Design::Harmonic& other) {
            return std::abs(other.frequency / (2 * pi) - 1 / period) * series.span() < 2.5;
        };
        const auto& known = design.harmonics();
        if (period < 2 || std::any_of(known.begin(), known.end(), is_beside) ||
            std::any_of(tried.begin(), tried.end(), is_near)) {
            if (++source == 1 && model.family[fit.best].is_independent()) break;
            continue;
        }
        tried.push_back(period);
        // The other source would only propose the stripes' harmonics.
        if (is_staircase(fit, period)) break;
        model.evaluate(fit);
        const Design before = design;
        periods = design.periods();
        // An earlier find may have been one of this period's harmonics, a little off.
        const auto is_harmonic = [&](double other) {
            const double multiple = period / other;
            return other != std::floor(other) && multiple > 1.5 &&
                   std::abs(multiple - std::round(multiple)) * series.span() < 2.5 * period;
        };
        periods.erase(std::remove_if(periods.begin(), periods.end(), is_harmonic), periods.end());
        periods.insert(std::upper_bound(periods.begin(), periods.end(), period), period);
        Fit trial = select_harmonics(fit, periods, false);
        // The period was picked from about n of them.
        const bool is_better = trial.log_normal > fit.log_normal +
                                                      std::log(as_real(series.n_seen)) +
                                                      tuning::unlabelled_period_odds;
        if (is_better) {
            fit = std::move(trial);
            continue;
        }
        design = before;
        model.refresh();
        ++source;
    }
    return fit;
}

}  // namespace breaktest::detail::engine
