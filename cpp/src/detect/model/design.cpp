#include "detect/model/design.hpp"

namespace breaktest::detail::engine {

Design::Design(const Observation& series, const std::vector<double>& periods) {
    const size_t n = series.size();
    for (const double period : periods) {
        // A whole period has a bin for each phase. Otherwise rounding moves a wave by under 0.1%.
        const bool is_whole =
            period == std::floor(period) && period <= 20'000 && !series.times.size;
        const size_t bins = is_whole ? static_cast<size_t>(period) : 4096;
        Season season{period, std::vector<std::uint16_t>(n), {}, {}, {}};
        std::vector<bool> is_used(bins), is_seen(bins);
        size_t n_phases = 0;
        for (size_t t = 0, whole = 0; t < n; ++t, whole = whole + 1 == bins ? 0 : whole + 1) {
            const size_t bin =
                is_whole ? whole
                         : static_cast<size_t>(std::llround(series.time(t) / period * 4096)) % 4096;
            season.phase[t] = static_cast<std::uint16_t>(bin);
            if (!is_used[bin]) season.used.push_back(bin);
            n_phases += !is_seen[bin] && series.status[t] != Status::absent;
            is_used[bin] = true;
            is_seen[bin] = is_seen[bin] || series.status[t] != Status::absent;
        }
        for (size_t bin = 0; bin < bins; ++bin) {
            season.cosine.push_back(std::cos(2 * pi * as_real(bin) / as_real(bins)));
            season.sine.push_back(std::sin(2 * pi * as_real(bin) / as_real(bins)));
        }
        // Up to a week of hours, every phase may differ. A longer season is smoother than that.
        const double cycles = series.span() / period;
        const size_t most = period <= 168 ? 84 : static_cast<size_t>(std::min(4 * cycles, 84.0));
        const size_t first = harmonics_.size();
        for (size_t h = 1; h <= most && 2 * as_real(h) <= period; ++h) {
            const double frequency = 2 * pi * as_real(h) / period;
            const auto is_same = [&](const Harmonic& other) {
                return std::abs(other.frequency - frequency) * series.span() < pi;
            };
            if (2 * (n_columns() + 1) > series.n_seen) break;
            if (std::any_of(harmonics_.begin(), harmonics_.end(), is_same)) continue;
            const bool is_nyquist = is_whole && 2 * h == bins;
            harmonics_.push_back({seasons_.size(), h, frequency, is_nyquist ? 1U : 2U, 0, n});
        }
        // Where some phases are never seen, the later waves repeat the earlier ones.
        for (size_t i = first, left = n_phases - 1; i < harmonics_.size(); ++i) {
            left -= harmonics_[i].n_columns = std::min(harmonics_[i].n_columns, left);
        }
        seasons_.push_back(std::move(season));
    }
}

size_t Design::n_columns() const {
    size_t count = 0;
    for (const Harmonic& each : harmonics_) count += each.n_columns;
    return count;
}

std::vector<double> Design::periods() const {
    std::vector<double> found;
    for (const Harmonic& each : harmonics_) {
        if (found.empty() || found.back() != period(each.season))
            found.push_back(period(each.season));
    }
    return found;
}

size_t Design::end_of_block(size_t first) const {
    size_t stop = first;
    while (stop < harmonics_.size() && harmonics_[stop].season == harmonics_[first].season &&
           harmonics_[stop].start == harmonics_[first].start)
        ++stop;
    return stop;
}

void Design::split(size_t first, size_t at, std::vector<double>& coefficients) {
    const size_t stop = end_of_block(first);
    for (size_t i = first; i < stop; ++i) {
        const auto place = static_cast<std::ptrdiff_t>(stop + i - first);
        Harmonic later = harmonics_[i];
        harmonics_[i].stop = later.start = at;
        harmonics_.insert(harmonics_.begin() + place, later);
        coefficients.insert(coefficients.begin() + 2 * place,
                            {coefficients[2 * i], coefficients[2 * i + 1]});
    }
}

void Design::add(const std::vector<double>& coefficients, double sign,
                 std::vector<double>& out) const {
    for (size_t first = 0, stop = 0; first < harmonics_.size(); first = stop) {
        const Season& season = seasons_[harmonics_[first].season];
        std::vector<double> profile(season.cosine.size());
        stop = end_of_block(first);
        for (size_t i = first; i < stop; ++i) {
            for (const size_t bin : season.used) {
                const size_t angle = bin * harmonics_[i].multiple % profile.size();
                profile[bin] += coefficients[2 * i] * season.cosine[angle] +
                                coefficients[2 * i + 1] * season.sine[angle];
            }
        }
        for (size_t t = harmonics_[first].start; t < harmonics_[first].stop; ++t)
            out[t] += sign * profile[season.phase[t]];
    }
}

std::vector<double> Design::project(const std::vector<double>& values) const {
    std::vector<double> products(2 * harmonics_.size());
    for (size_t first = 0; first < harmonics_.size(); first = end_of_block(first))
        project(values, first, harmonics_[first].start, harmonics_[first].stop,
                &products[2 * first]);
    return products;
}

void Design::project(const std::vector<double>& values, size_t first, size_t start, size_t stop,
                     double* products) const {
    const Season& season = seasons_[harmonics_[first].season];
    const size_t count = end_of_block(first) - first;
    const auto take = [&](size_t bin, double value) {
        for (size_t i = 0; i < count; ++i) {
            const size_t angle = bin * harmonics_[first + i].multiple % season.cosine.size();
            products[2 * i] += value * season.cosine[angle];
            products[2 * i + 1] += value * season.sine[angle];
        }
    };
    if (stop - start <= season.used.size()) {
        for (size_t t = start; t < stop; ++t) take(season.phase[t], values[t]);
        return;
    }
    std::vector<double> sums(season.cosine.size());
    for (size_t t = start; t < stop; ++t) sums[season.phase[t]] += values[t];
    for (const size_t bin : season.used) take(bin, sums[bin]);
}

}  // namespace breaktest::detail::engine
