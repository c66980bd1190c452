// What a series does when nothing breaks: Gaussian processes, each known up to its scale.
#pragma once

#include <string>
#include <tuple>
#include <vector>

#include "breaktest/detect.hpp"
#include "detect/moments.hpp"
#include "detect/tuning.hpp"

namespace breaktest::detail::engine {

enum Account : size_t { steady_account, trend_account, drift_account };
inline constexpr double account_priors[] = {tuning::steady, tuning::trend, tuning::drift};

/// See job.hpp for the process. Its ARMA part has shocks of variance `shock`, or is absent.
struct Background {
    /// Its prior chance, among the backgrounds.
    double weight = 1;
    double noise = 0, level_variance = 0, slope_variance = 0, shock = 0;
    bool trends = false, integrates = false;
    std::vector<double> ar{0.0}, ma{1.0};  // of one length
    /// From normalise(): the inverse of a value's variance given all the others, and the lag-one
    /// correlation of the moves, which is -0.5 for noise and 0 for a random walk.
    double precision = 1, move_correlation = 0;

    /// Scales the variances so that what is new in each period has a variance of 1.
    void normalise();
    /// Times 2 pi, so that white noise has its variance.
    double spectrum(double frequency) const;
    /// What the jump tells of a wave that sets in at some date, beyond what the spectrum counts.
    /// Where a season evolves, that is nearly all there is to know.
    double edge_information(double frequency) const;
    bool drifts() const { return level_variance > 0 || slope_variance > 0 || integrates; }
    bool is_independent() const { return !drifts() && shock == 0; }
    /// Whether a large shock looks like a step, as it does from AR(0.6) on.
    bool keeps_shocks() const { return move_correlation > -0.21; }
    Account account() const {
        return drifts() ? drift_account : trends ? trend_account : steady_account;
    }
    std::string words() const;
    bool operator==(const Background& other) const {
        const auto parts = [](const Background& b) {
            return std::tie(b.noise, b.level_variance, b.slope_variance, b.shock, b.trends,
                            b.integrates, b.ar, b.ma);
        };
        return parts(*this) == parts(other);
    }
};

bool is_permitted(const Background& each, const detection::Options& options);

/// The fixed family, whose weights add up to 1. Independent noise comes first, if it is permitted.
std::vector<Background> standard_backgrounds(double span, const detection::Options& options);

/// Whether innovations are correlated beyond chance. NaN is a gap.
bool leaves_correlation(const std::vector<double>& innovations, double season);

/// Autoregressions and seasonal lags that these residuals call for. NaN is a gap.
std::vector<Background> fitted_backgrounds(const std::vector<double>& residuals, double season);

/// A line, slow drifts and gentle curves, under the stationary part of `around`.
std::vector<Background> rivals_of(const Background& around, double span);

/// The background, and others whose parameters differ from it by `factor`.
std::vector<Background> neighbours(const Background& centre, double factor);

/// The variance of a trend's working prior, over that of its estimate.
inline constexpr double working_trend_width = 1e6;

/// Backgrounds in groups of eight, as the kernels take them.
class Family {
  public:
    Family(std::vector<Background> members, double span);
    // The groups point into the storage, which a move leaves in place.
    Family(Family&&) = default;
    Family& operator=(Family&&) = default;

    size_t size() const { return members_.size(); }
    size_t n_groups() const { return groups_.size(); }
    const Background& operator[](size_t b) const { return members_[b]; }
    const std::vector<Background>& members() const { return members_; }
    const BackgroundGroup& group(size_t g) const { return groups_[g]; }
    /// A group of any eight members, whose numbers are kept in `storage`.
    BackgroundGroup gather(const size_t* chosen, std::vector<double>& storage) const;

  private:
    std::vector<Background> members_;
    double span_;
    std::vector<std::vector<double>> storage_;
    std::vector<BackgroundGroup> groups_;
};

}  // namespace breaktest::detail::engine
