#include "detect/model/closures.hpp"

#include <array>

#include "detect/budget.hpp"
#include "detect/model/periodogram.hpp"
#include "detect/tuning.hpp"

namespace breaktest::detail::engine {
namespace {

void mark_closures(VectorView values, double least, double period, Observation& series) {
    const size_t n = values.size, before = series.n_closed;
    if (period < 3 || period > 20'000 || period != std::floor(period) ||
        3 * period > series.span()) {
        return;
    }
    const auto phase = [&](size_t t) {
        return static_cast<size_t>(std::llround(series.time(t))) % static_cast<size_t>(period);
    };
    std::vector<double> seen(static_cast<size_t>(period)), idle(seen.size());
    for (size_t t = 0; t < n; ++t) {
        seen[phase(t)] += !std::isnan(values[t]);
        idle[phase(t)] += values[t] == least;
    }
    const auto is_closed = [&](size_t p) { return seen[p] >= 3 && idle[p] >= 0.95 * seen[p]; };
    double closed = 0, open = 0, idle_when_open = 0, longest = 0, run = 0;
    for (size_t i = 0; i < 2 * seen.size(); ++i) {
        const size_t p = i % seen.size();
        longest = std::max(longest, run = is_closed(p) ? run + 1 : 0);
        (is_closed(p) ? closed : open) += seen[p];
        idle_when_open += is_closed(p) ? 0 : idle[p];
    }
    // An exact on-and-off pattern is an ordinary season, since nothing would be left of it.
    bool varies_when_open = false;
    for (size_t t = 0, last = n; t < n && !varies_when_open; ++t) {
        if (!(values[t] > least)) continue;
        varies_when_open = last < n && values[t] != values[last];
        last = t;
    }
    // Rare events leave some phases empty by chance, but then the other phases are mostly idle too.
    if (closed < 0.1 * open || idle_when_open > 0.35 * open || open < 4 * detection::min_length ||
        !varies_when_open) {
        return;
    }
    for (size_t start = 0, stop = 0; start < n; start = stop + 1) {
        bool touches = false;
        for (stop = start; stop < n && values[stop] == least; ++stop)
            touches |= is_closed(phase(stop));
        // A holiday lengthens a closure; a long idle spell is a break.
        const bool holiday =
            touches && idle_when_open < 0.1 * open && as_real(stop - start) <= 4 * longest;
        for (size_t t = start; t < stop; ++t) {
            if (series.status[t] == Status::absent || (!holiday && !is_closed(phase(t)))) continue;
            series.status[t] = Status::absent;
            ++series.n_closed;
        }
    }
    if (series.n_closed > before) series.closure_periods.push_back(period);
}

struct Day {
    long number;
    size_t start, stop;
    double mean;
    /// Its month from 0, its day of the month from 0, and how many of the month's days follow it.
    size_t month = 0, day = 0, left = 0;
    bool stands_out = false;

    size_t weekday() const { return static_cast<size_t>((number % 7 + 7) % 7); }
};

/// By Hinnant's (2013) algorithm for the Gregorian calendar, whose years start in March.
void set_date(Day& day) {
    const long in_era = ((day.number + 719'468) % 146'097 + 146'097) % 146'097;
    const long year = (in_era - in_era / 1460 + in_era / 36'524 - in_era / 146'096) / 365;
    const long in_year = in_era - (365 * year + year / 4 - year / 100);
    const long month = (5 * in_year + 2) / 153;
    day.month = static_cast<size_t>(month);
    day.day = static_cast<size_t>(in_year - (153 * month + 2) / 5);
}

std::vector<Day> daily_means(VectorView values, VectorView dates, const Observation& series) {
    std::vector<Day> days;
    double count = 0;
    for (size_t t = 0; t < values.size; ++t) {
        if (series.status[t] == Status::absent || !(std::abs(dates[t]) < 1e9)) continue;
        const auto number = static_cast<long>(std::floor(dates[t]));
        if (days.empty() || days.back().number != number) {
            set_date(days.emplace_back(Day{number, t, t, count = 0}));
        }
        days.back().stop = t + 1;
        days.back().mean += (values[t] - days.back().mean) / ++count;
    }
    // Time may run either way.
    std::stable_sort(days.begin(), days.end(),
                     [](const Day& a, const Day& b) { return a.number < b.number; });
    for (size_t i = days.size(); i-- > 0;) {
        // The last month may be cut short.
        days[i].left = i + 1 == days.size()                 ? 30 - days[i].day
                       : days[i + 1].month == days[i].month ? days[i + 1].left + 1
                                                            : 0;
    }
    return days;
}

/// Each day less its weekday's effect, and less a median of the seven weeks around it.
std::vector<double> daily_residuals(const std::vector<Day>& days) {
    constexpr size_t reach = 24;
    const size_t n = days.size();
    std::array<double, 7> effects{};
    std::vector<double> residuals(n), window;
    for (int round = 0; round < 2; ++round) {
        for (size_t i = 0; i < n; ++i) {
            const size_t start = std::min(i - std::min(i, reach), n - 2 * reach - 1);
            window.clear();
            for (size_t j = start; j <= start + 2 * reach; j += round == 0 ? 3 : 1)
                window.push_back(days[j].mean - effects[days[j].weekday()]);
            residuals[i] = days[i].mean - median_of(window);
        }
        for (size_t weekday = 0; weekday < 7; ++weekday) {
            effects[weekday] = quantile_of(n, 0.5, [&](size_t i) {
                return days[i].weekday() == weekday ? residuals[i] : not_a_number;
            });
        }
    }
    for (size_t i = 0; i < n; ++i) residuals[i] -= effects[days[i].weekday()];
    return residuals;
}

/// The ways in which a date returns: each month, from its end or its start; and each year, by its
/// number or as some month's second Monday, say.
using Coding = size_t (*)(const Day&);
constexpr Coding codings[] = {
    [](const Day& d) { return d.left; },
    [](const Day& d) { return d.day; },
    [](const Day& d) { return d.month * 35 + d.day; },
    [](const Day& d) { return d.month * 35 + d.day / 7 * 7 + d.weekday(); },
};

/// What more than half of the residuals reach, on one side of zero.
double usual_excess(std::vector<double>& residuals) {
    std::sort(residuals.begin(), residuals.end());
    const size_t lower = (residuals.size() - 1) / 2;
    return std::max(residuals[lower], -residuals[residuals.size() - 1 - lower]);
}

}  // namespace

void pass_over_closures(VectorView values, const detection::Options& options, Observation& series) {
    double least = endless, count = 0;
    for (size_t t = 0; t < values.size; ++t) {
        count = values[t] < least ? 1 : count + (values[t] == least);
        least = std::min(least, values[t]);
    }
    if (count < 0.1 * as_real(series.n_seen)) return;
    std::vector<double> periods = options.periods;
    if (options.seasons == detection::Seasons::automatic && series.times.size == 0) {
        std::vector<double> idle(std::min(values.size, Budget::sample));
        for (size_t t = 0; t < idle.size(); ++t) idle[t] = values[t] == least;
        periods.push_back(propose_period(idle));
    }
    // A week closes its nights too, but is named only if it closes more than the day does.
    std::sort(periods.begin(), periods.end());
    for (const double period : periods) mark_closures(values, least, period, series);
    series.n_seen -= series.n_closed;
}

void pass_over_recurring_dates(VectorView values, const detection::Options& options,
                               Observation& series) {
    if (options.days.size == 0 || options.seasons == detection::Seasons::given) return;
    std::vector<Day> days = daily_means(values, options.days, series);
    if (days.size() < 100) return;
    const std::vector<double> residuals = daily_residuals(days);
    // The upper quartile of their sizes is 1.15 standard deviations of normal noise.
    const double deviation =
        quantile_of(days.size(), 0.75, [&](size_t i) { return std::abs(residuals[i]); }) / 1.15;
    size_t n_standing = 0;
    for (const Coding code : codings) {
        std::vector<std::vector<double>> returns(size_t{12} * 35);
        for (size_t i = 0; i < days.size(); ++i) {
            if (!days[i].stands_out) returns[code(days[i])].push_back(residuals[i]);
        }
        std::vector<bool> stands_out(returns.size());
        for (size_t c = 0; c < returns.size(); ++c) {
            const double count = as_real(returns[c].size());
            stands_out[c] = count >= 2 &&
                            usual_excess(returns[c]) >
                                deviation * std::max(tuning::recurring_evidence / std::sqrt(count),
                                                     tuning::least_recurring);
        }
        for (Day& day : days) {
            if (!day.stands_out && stands_out[code(day)]) day.stands_out = true, ++n_standing;
        }
    }
    // So many dates are a season, which waves describe. An exact series has no yardstick.
    if (3 * n_standing > days.size() || deviation == 0) return;
    for (const Day& day : days) {
        for (size_t t = day.start; day.stands_out && t < day.stop; ++t) {
            series.n_recurring += series.status[t] != Status::absent;
            series.status[t] = Status::absent;
        }
    }
    series.n_seen -= series.n_recurring;
}

}  // namespace breaktest::detail::engine
