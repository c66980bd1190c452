// Which seasons are there, and how many harmonics each needs.
#include "detect/analysis.hpp"
#include "detect/moments.hpp"

namespace breaktest::detail {
namespace {

/// In score: each column's price, a little above Akaike's 2, and that of having a season at all.
/// Together they let noise pass for a season about once in a hundred times.
constexpr double column_price = 2.2, season_price = 6;

/// From this period on, which no calendar's months, weeks or hours have, stripes may be any number.
constexpr double longest_stripes = 64;

}  // namespace

Fit Analysis::select_harmonics(Fit fit, const std::vector<double>& periods, bool forced) {
    waves = Waves(series, periods);
    model.refresh_season();
    fit.waves.clear();
    model.fit_season(fit);
    const std::vector<Waves::Harmonic> all = waves.harmonics();
    const auto energy = [&](size_t i) {
        return (std::pow(fit.waves[2 * i], 2) + std::pow(fit.waves[2 * i + 1], 2)) *
               model.information(all[i], fit.best);
    };
    std::vector<Waves::Harmonic> kept;
    std::vector<double> coefficients;
    for (size_t first = 0, stop = 0; first < all.size(); first = stop) {
        double squares = fit.squares[fit.best], columns = 0;
        for (; stop < all.size() && all[stop].season == all[first].season; ++stop)
            columns += as_real(all[stop].n_columns);
        const double n = model.freedom() + columns;
        size_t best = stop;
        double least = endless;
        // From all of this season's harmonics down to none, by AIC with its correction.
        for (size_t last = stop; last > first || (last == first && !forced); --last) {
            const double criterion = n * std::log(squares) + (last > first ? season_price : 0) +
                                     column_price * columns * n / std::max(n - columns / 2, 1.0);
            if (criterion < least) least = criterion, best = last;
            if (last == first) break;
            squares += energy(last - 1);
            columns -= as_real(all[last - 1].n_columns);
        }
        for (size_t i = first; i < best; ++i) {
            kept.push_back(all[i]);
            coefficients.insert(coefficients.end(), {fit.waves[2 * i], fit.waves[2 * i + 1]});
        }
    }
    if (kept.size() == all.size()) return fit;
    waves.keep(kept);
    model.refresh_season();
    fit.waves = std::move(coefficients);
    model.fit_season(fit);
    return fit;
}

/// Stripes or stairs of equal length repeat too. They are breaks if they are few or long, steps fit
/// them clearly better than a wave does, and nothing but the data suggests the period.
bool Analysis::is_staircase(const Fit& fit, double period) {
    const bool is_familiar = period == 12 || period == 24 || period == 168 || period == 365.25;
    const bool is_short_and_many = period < longest_stripes && series.span() > 20 * period;
    if (is_familiar || period < 8 || is_short_and_many || !options.level) return false;
    const auto length = static_cast<size_t>(std::max(4 * period, 2000.0));
    const Prepared window = middle_window(series, search.cleaned(fit), length);
    Waves wave(window, {period}), none;
    if (wave.harmonics().empty()) return false;
    wave.keep({wave.harmonics()[0]});
    Model smooth(window, wave, model.family.processes(), model.worker);
    Fit bare;
    smooth.fit_season(bare);
    // Short stripes could pass for correlated noise, so only long ones may lie in it.
    const bool may_correlate = period >= longest_stripes;
    std::vector<Process> stationary =
        permitted(standard_processes(), detection::Background::stationary);
    stationary.resize(may_correlate ? n_lanes : 1);
    Model plain(window, none, std::move(stationary), model.worker);
    for (const double price : {2, 8, 30}) {
        const Fit steps =
            Search(plain, level_kind).from_partition({}, price * std::log(as_real(window.n_seen)));
        // Steps that merely follow a wave gain about 1 each, and true ones of two deviations 5.
        const double k = as_real(steps.n_breaks());
        const double cost = may_correlate ? break_price(window.n_seen, steps.n_breaks()) / 2 : 1.5;
        if (6 * k <= as_real(window.n_seen) &&
            plain.plain_score(steps) - smooth.plain_score(bare) > cost * k)
            return true;
        if (!may_correlate) break;
    }
    return false;
}

Fit Analysis::choose_seasons(Fit fit) {
    const bool given = options.seasons == detection::Seasons::given;
    std::vector<double> periods;
    for (const double period : options.periods) {
        if (given || 1.95 * period <= series.span()) periods.push_back(period);
    }
    if (periods.empty()) periods = series.closure_periods;
    std::sort(periods.begin(), periods.end());
    fit = select_harmonics(fit, periods, given);
    if (given || series.times.size > 0 || (!waves.harmonics().empty() && !options.periods.empty()))
        return fit;

    // Innovations show short periods beside drift. A long wave passes for drift, and so shows
    // only in the values themselves.
    std::vector<double> tried;
    for (int source = 0; source < 2 && waves.periods().size() < 3 && tried.size() < 6;) {
        const auto values = [&](size_t most) {
            std::vector<double> found;
            if (source > 0) found = search.cleaned(fit);
            if (source == 0) {
                const std::vector<float> innovations = model.innovations(fit, most);
                found.assign(innovations.begin(), innovations.end());
            }
            found.resize(std::min(found.size(), most));
            return found;
        };
        double period = propose_period(values(period_sample));
        if (period >= 2 && !is_round_period(period) && series.size() > period_sample)
            period = refine_period(period, values(series.size()));
        const auto is_near = [&](double other) {
            return std::abs(1 / other - 1 / period) * series.span() < 0.01;
        };
        // A season that evolves leaves peaks beside its harmonics, which are no further seasons.
        const auto is_beside = [&](const Waves::Harmonic& other) {
            return std::abs(other.frequency / (2 * pi) - 1 / period) * series.span() < 2.5;
        };
        const auto& known = waves.harmonics();
        if (period < 2 || std::any_of(known.begin(), known.end(), is_beside) ||
            std::any_of(tried.begin(), tried.end(), is_near)) {
            if (++source == 1 && model.family[fit.best].is_independent()) break;
            continue;
        }
        tried.push_back(period);
        // The other source would only propose the stripes' harmonics.
        if (known.empty() && is_staircase(fit, period)) break;
        const Waves before = waves;
        const double score = model.plain_score(fit);
        periods = waves.periods();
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
        const bool is_better =
            model.plain_score(trial) > score + 2 * std::log(as_real(series.n_seen)) + 8;
        if (is_better) {
            fit = std::move(trial);
            continue;
        }
        waves = before;
        model.refresh_season();
        ++source;
    }
    return fit;
}

}  // namespace breaktest::detail
