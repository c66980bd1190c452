#include "detect/season.hpp"

#include "detect/backgrounds.hpp"
#include "detect/moments.hpp"

namespace breaktest::detail {

Waves::Waves(const Prepared& series, const std::vector<double>& periods) {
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
            n_phases += !is_seen[bin] && series.blank[t] != absent;
            is_used[bin] = true;
            is_seen[bin] = is_seen[bin] || series.blank[t] != absent;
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
            harmonics_.push_back({seasons_.size(), h, frequency, is_nyquist ? 1U : 2U});
        }
        // Where some phases are never seen, the later waves repeat the earlier ones.
        for (size_t i = first, left = n_phases - 1; i < harmonics_.size(); ++i) {
            left -= harmonics_[i].n_columns = std::min(harmonics_[i].n_columns, left);
        }
        seasons_.push_back(std::move(season));
    }
}

size_t Waves::n_columns() const {
    size_t count = 0;
    for (const Harmonic& each : harmonics_) count += each.n_columns;
    return count;
}

std::vector<double> Waves::periods() const {
    std::vector<double> found;
    for (const Harmonic& each : harmonics_) {
        if (found.empty() || found.back() != period(each.season))
            found.push_back(period(each.season));
    }
    return found;
}

void Waves::add(const std::vector<double>& coefficients, double sign,
                std::vector<double>& out) const {
    for (size_t i = 0; i < harmonics_.size();) {
        const size_t which = harmonics_[i].season;
        const Season& season = seasons_[which];
        std::vector<double> profile(season.cosine.size());
        for (; i < harmonics_.size() && harmonics_[i].season == which; ++i) {
            for (const size_t bin : season.used) {
                const size_t angle = bin * harmonics_[i].multiple % profile.size();
                profile[bin] += coefficients[2 * i] * season.cosine[angle] +
                                coefficients[2 * i + 1] * season.sine[angle];
            }
        }
        for (size_t t = 0; t < out.size(); ++t) out[t] += sign * profile[season.phase[t]];
    }
}

std::vector<double> Waves::project(const std::vector<double>& values) const {
    std::vector<double> products(2 * harmonics_.size());
    for (size_t i = 0; i < harmonics_.size();) {
        const size_t which = harmonics_[i].season;
        const Season& season = seasons_[which];
        std::vector<double> sums(season.cosine.size());
        for (size_t t = 0; t < values.size(); ++t) sums[season.phase[t]] += values[t];
        for (; i < harmonics_.size() && harmonics_[i].season == which; ++i) {
            for (const size_t bin : season.used) {
                const size_t angle = bin * harmonics_[i].multiple % sums.size();
                products[2 * i] += sums[bin] * season.cosine[angle];
                products[2 * i + 1] += sums[bin] * season.sine[angle];
            }
        }
    }
    return products;
}

}  // namespace breaktest::detail
