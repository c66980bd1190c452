// Runs as many replicates as a decision needs, and turns them into p-values.
#pragma once

#include <functional>

#include "breaktest/detect.hpp"
#include "worker.hpp"

namespace breaktest::detail {

/// One of several tests that share the level.
struct Question {
    double statistic;
    /// The length searched, over that of a replicate.
    double reach;
    /// Its part of the level.
    double share;
};

class NullSample {
  public:
    NullSample() = default;
    NullSample(std::vector<double> replicates, double tries);

    size_t size() const { return values_.size(); }
    size_t count_from(double statistic) const;
    double pvalue(const Question& question) const;

  private:
    double tail(double statistic, bool extrapolate) const;

    std::vector<double> values_;  // largest first
    double tries_ = 1;
};

/// As needed, at the 5% level: the replicates of a first look, of a small p-value, and of one that
/// is too close to the level to tell.
struct Effort {
    size_t first = 48, usual = 1000, most = 2000;
};

class Resampler {
  public:
    using Kernel = std::function<void(const Task&, Worker&)>;

    /// The series was picked from `tries` of its kind.
    explicit Resampler(const detection::Options& options, double tries = 1, Effort effort = {})
        : options_(options), tries_(tries), effort_(effort) {}

    bool is_off() const { return options_.n_resamples == 0; }
    double alpha() const { return options_.alpha; }
    /// Each call has its own stream. `operations` estimates one replicate.
    NullSample run(const Question& question, double operations, const Kernel& kernel);

  private:
    const detection::Options& options_;
    double tries_;
    Effort effort_;
    std::uint64_t n_runs_ = 0;
};

/// One replicate's own random numbers, for loops that are not in lanes.
class Stream {
  public:
    Stream(const Task& task, size_t replicate);
    double normal();
    size_t below(size_t bound);

  private:
    std::uint64_t state_;
};

/// An index drawn with these cumulative weights, from one replicate's own stream.
size_t draw_weighted(const std::vector<double>& cumulative, const Task& task, size_t replicate,
                     std::uint64_t purpose);

/// Running sums of likelihoods, from twice their logs.
std::vector<double> cumulative_weights(const std::vector<double>& scores);

}  // namespace breaktest::detail
