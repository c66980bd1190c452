#include "detect/model/periodogram.hpp"

#include "detect/budget.hpp"
#include "detect/moments.hpp"

namespace breaktest::detail::engine {
namespace {

/// A year in weeks, days, business days and hours.
constexpr double calendar_periods[] = {52.1775, 365.25, 260.89, 8766};

/// Squared Fourier amplitudes of the values, padded to four times their length or more.
std::vector<double> periodogram(const std::vector<double>& values) {
    size_t size = 1;
    while (size < 4 * values.size()) size *= 2;
    std::vector<double> re(size), im(size);
    for (size_t t = 0, reversed = 0; t < values.size(); ++t) {
        re[reversed] = values[t];
        size_t bit = size / 2;
        for (; (reversed & bit) != 0; bit /= 2) reversed ^= bit;
        reversed |= bit;
    }
    for (size_t half = 1; half < size; half *= 2) {
        const double turn_re = std::cos(pi / as_real(half)), turn_im = std::sin(pi / as_real(half));
        for (size_t start = 0; start < size; start += 2 * half) {
            double w_re = 1, w_im = 0;
            for (size_t a = start, b = start + half; a < start + half; ++a, ++b) {
                const double x = re[b] * w_re - im[b] * w_im, y = re[b] * w_im + im[b] * w_re;
                re[b] = re[a] - x;
                im[b] = im[a] - y;
                re[a] += x;
                im[a] += y;
                const double next = w_re * turn_re - w_im * turn_im;
                w_im = w_re * turn_im + w_im * turn_re;
                w_re = next;
            }
        }
    }
    re.resize(size / 2 + 1);
    for (size_t i = 0; i < re.size(); ++i) re[i] = re[i] * re[i] + im[i] * im[i];
    return re;
}

/// Goertzel's (1958) recursion, for a frequency in cycles per step.
double power_at(const std::vector<double>& values, size_t n, double frequency) {
    const double twice_cosine = 2 * std::cos(2 * pi * frequency);
    double last = 0, before = 0;
    for (size_t t = 0; t < n; ++t) {
        const double next = (std::isnan(values[t]) ? 0 : values[t]) + twice_cosine * last - before;
        before = last;
        last = next;
    }
    return last * last + before * before - twice_cosine * last * before;
}

/// The peak nearest to `frequency`, by parabolas through ever closer points.
double sharpen(const std::vector<double>& values, size_t n, double frequency) {
    for (const double cycles : {0.2, 0.02}) {
        const double step = cycles / as_real(n), here = power_at(values, n, frequency);
        const double below = power_at(values, n, frequency - step);
        const double above = power_at(values, n, frequency + step);
        const double curvature = 2 * here - below - above;
        if (curvature > 0)
            frequency += step * std::clamp((above - below) / curvature / 2, -3.0, 3.0);
    }
    return frequency;
}

}  // namespace

double propose_period(const std::vector<double>& given) {
    std::vector<double> values = given;
    remove_line(values);
    for (double& value : values) value = std::isnan(value) ? 0 : value;
    const std::vector<double> power = periodogram(values);
    const double n = as_real(values.size()), size = 2 * as_real(power.size() - 1);
    const auto per_cycle = static_cast<size_t>(size / n);
    // The level of the noise near each frequency, from medians of stretches that widen with it.
    std::vector<double> floor(power.size());
    for (size_t start = 0, stop = 0; start < power.size(); start = stop) {
        stop = std::min(start + std::max(6 * per_cycle, start / 4), power.size());
        const size_t reach = std::max(4 * per_cycle, start / 4),
                     low = start - std::min(start, reach);
        const size_t count = (std::min(stop + reach, power.size()) - low) / 2;
        const double median = quantile_of(count, 0.5, [&](size_t i) { return power[low + 2 * i]; });
        for (size_t i = start; i < stop; ++i) floor[i] = median / std::log(2.0) + 1e-100;
    }
    const auto height = [&](double frequency) {
        const auto i =
            std::min(static_cast<size_t>(std::lround(frequency * size)), power.size() - 1);
        return power[i] / floor[i];
    };
    double peak = 0.5;
    for (auto i = static_cast<size_t>(2.9 * size / n); i + 1 < power.size(); ++i) {
        const bool is_peak = power[i] >= power[i - 1] && power[i] >= power[i + 1];
        if (is_peak && height(as_real(i) / size) > height(peak)) peak = as_real(i) / size;
    }
    // Among n / 2 exponential values, the largest is near log(n / 2).
    if (height(peak) < std::log(n) + 1) return 0;
    const double noise = floor[static_cast<size_t>(std::lround(peak * size))];
    if (peak < 0.5) peak = std::min(sharpen(values, values.size(), peak), 0.5);
    const double top = power_at(values, values.size(), peak);

    // The peak may be any harmonic, so its multiples compete on the height of all of theirs.
    double best = 0, best_sum = std::log(n);
    for (int multiple = 1; multiple <= 12 && (multiple == 1 || 3 * multiple <= n * peak + 0.1);
         ++multiple) {
        double period = multiple / peak;
        // Other waves leak into the peak, which moves it by more than the noise alone would.
        const auto is_as_good = [&](double round) {
            return power_at(values, values.size(), multiple / round) >
                       top * (1 - 4 / n - 0.005) - 4 * noise &&
                   std::abs(multiple / round - peak) * n < 0.5;
        };
        const auto* known =
            std::find_if(std::begin(calendar_periods), std::end(calendar_periods), [&](double p) {
                return std::abs(p - period) < 0.03 * p && is_as_good(p) &&
                       !(p < 60 && is_as_good(52));
            });
        const bool is_round = known != std::end(calendar_periods) || is_as_good(std::round(period));
        if (is_round) period = known != std::end(calendar_periods) ? *known : std::round(period);
        double sum = is_round ? 0 : -3;
        for (int h = 1; h <= 24 && 2 * h <= period; ++h) {
            // Harmonics that only a longer period has must stand out among all of them.
            const double bar = h % multiple == 0 ? 3 : 3 + std::log(std::min(period / 2, 24.0));
            if (h == multiple || h == 1 || height(h / period) > bar)
                sum += height(h / period) - (h == 1 ? 3 : bar);
        }
        sum -= 3 * (multiple - 1);
        if (sum <= best_sum - 3) continue;
        if (best > 0 && sum <= best_sum) continue;
        best_sum = sum;
        best = period;
    }
    return best;
}

bool is_round_period(double period) {
    const auto* end = std::end(calendar_periods);
    return period == std::floor(period) ||
           std::find(std::begin(calendar_periods), end, period) != end;
}

double refine_period(double period, const std::vector<double>& values) {
    for (size_t n = Budget::sample; n < values.size();) {
        n = std::min(4 * n, values.size());
        period = 1 / sharpen(values, n, 1 / period);
    }
    return period;
}

}  // namespace breaktest::detail::engine
