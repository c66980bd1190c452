// Seasons as sums of waves, and the search for their periods.
#pragma once

#include <cstdint>
#include <vector>

#include "detect/series.hpp"

namespace breaktest::detail {

/// The values from which a period is proposed.
inline constexpr size_t period_sample = 1 << 15;

/// A period that stands out in the periodogram and fits three times or more, or else zero.
double propose_period(const std::vector<double>& values);

/// Whether it is whole, or a year in some unit of the calendar.
bool is_round_period(double period);

/// Sharpens a fractional period on a series longer than `period_sample`.
double refine_period(double period, const std::vector<double>& values);

/// Regressors that are a cosine and a sine for each harmonic of each period.
class Waves {
  public:
    struct Harmonic {
        size_t season, multiple;
        double frequency;
        size_t n_columns;  // one at the Nyquist frequency, where the sine vanishes
    };

    Waves() = default;
    /// Takes as many harmonics as the length supports, less any that an earlier period has.
    Waves(const Prepared& series, const std::vector<double>& periods);

    const std::vector<Harmonic>& harmonics() const { return harmonics_; }
    void keep(const std::vector<Harmonic>& harmonics) { harmonics_ = harmonics; }
    size_t n_columns() const;
    size_t n_seasons() const { return seasons_.size(); }
    double period(size_t season) const { return seasons_[season].period; }
    /// Those that still have a harmonic.
    std::vector<double> periods() const;

    /// out += sign X coefficients, with two coefficients for each harmonic.
    void add(const std::vector<double>& coefficients, double sign, std::vector<double>& out) const;
    /// X' values.
    std::vector<double> project(const std::vector<double>& values) const;

  private:
    struct Season {
        double period;
        std::vector<std::uint16_t> phase;  // of each position, as one of the cosines' bins
        std::vector<size_t> used;          // the bins that some position has
        std::vector<double> cosine, sine;
    };

    std::vector<Season> seasons_;
    std::vector<Harmonic> harmonics_;
};

}  // namespace breaktest::detail
