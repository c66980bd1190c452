// The columns of the model: a cosine and a sine for each harmonic of each season.
#pragma once

#include <cstdint>

#include "detect/model/observation.hpp"

namespace breaktest::detail::engine {

/// The harmonics stand in blocks: one for each season, or for each regime of one that changes.
class Design {
  public:
    struct Harmonic {
        size_t season, multiple;
        double frequency;
        size_t n_columns;  // one at the Nyquist frequency, where the sine vanishes
        /// The positions at which it applies.
        size_t start, stop;
    };

    Design() = default;
    /// Takes as many harmonics as the length supports, less any that an earlier period has.
    Design(const Observation& series, const std::vector<double>& periods);

    const std::vector<Harmonic>& harmonics() const { return harmonics_; }
    void keep(const std::vector<Harmonic>& harmonics) { harmonics_ = harmonics; }
    size_t n_columns() const;
    double period(size_t season) const { return seasons_[season].period; }
    /// Those that still have a harmonic.
    std::vector<double> periods() const;

    size_t end_of_block(size_t first) const;
    /// Gives the block that starts with harmonic `first` new coefficients from position `at` on.
    void split(size_t first, size_t at, std::vector<double>& coefficients);

    /// out += sign X coefficients, with two coefficients for each harmonic.
    void add(const std::vector<double>& coefficients, double sign, std::vector<double>& out) const;
    /// X' values.
    std::vector<double> project(const std::vector<double>& values) const;
    /// Adds that of one block, over some positions, to `products`.
    void project(const std::vector<double>& values, size_t first, size_t start, size_t stop,
                 double* products) const;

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

}  // namespace breaktest::detail::engine
