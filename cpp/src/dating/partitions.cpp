#include <algorithm>
#include <atomic>
#include <chrono>
#include <limits>

#include "breaktest/dating.hpp"
#include "checks.hpp"
#include "dating/job.hpp"
#include "driver.hpp"
#include "series/orthonormal.hpp"

namespace breaktest::dating {

using namespace detail;

namespace {

constexpr double impossible = -std::numeric_limits<double>::infinity();

/// Reports the progress of many short steps as that of one job.
class Stages {
  public:
    explicit Stages(const Execution& whole) : whole_(whole), last_(Clock::now()) {}

    Execution at(double share) {
        if (!whole_.progress) return whole_;
        if (Clock::now() - last_ > std::chrono::milliseconds(50)) {
            if (!whole_.progress(share)) throw Cancelled();
            last_ = Clock::now();
        }
        return {whole_.workers, [this, share](double) { return whole_.progress(share); }};
    }

  private:
    using Clock = std::chrono::steady_clock;
    const Execution& whole_;
    Clock::time_point last_;
};

class Search {
  public:
    Search(MatrixView x, VectorView y, size_t min_length, size_t layers, const Execution& execution)
        : n_(x.rows), stride_(round_up(n_ + 1, n_lanes)), stages_(execution) {
        add_up_products(x, y);
        best_.assign(layers * stride_, impossible);
        data_ = {n_,           x.columns,
                 min_length,   stride_,
                 sums_.data(), inverse_lengths_.empty() ? nullptr : inverse_lengths_.data(),
                 layers,       best_.data()};
    }

    /// Ends advance in waves. Starts before a wave are final, so its ends share out among threads.
    void fill_layers(size_t first_length) {
        const size_t h = data_.min_length;
        const std::vector<double> first = gains_at(0);
        std::copy(first.begin(), first.end(), best_.begin());
        std::fill_n(best_.begin(), first_length, impossible);
        if (data_.layers < 2) return;
        const auto kernel = BREAKTEST_SELECT(dating_extend);
        const size_t stop = n_ - h + 1;
        const size_t wave = round_up(std::max<size_t>(n_ / 64, 512), per_task);
        for (size_t end = 2 * h / n_lanes * n_lanes; end < stop; end += wave) {
            const size_t last = std::min(end + wave, stop);
            const double share = static_cast<double>(end - h) / static_cast<double>(stop - h);
            const Execution execution = stages_.at(end > h ? share * share : 0);
            const size_t pairs = (last - end) * (end - std::min(end, 2 * h) + 1);
            run_tasks(
                execution, (last - end + per_task - 1) / per_task,
                static_cast<double>(pairs * (data_.layers + data_.d * data_.d)),
                [&](size_t task, Worker& worker) {
                    const size_t from = end + task * per_task;
                    if (kernel(data_, from, std::min(from + per_task, last), h, end, worker)) {
                        skipped_ = true;
                    }
                });
            run_once(
                [&](Worker& worker) {
                    if (kernel(data_, end, last, std::max(end, h), last, worker)) skipped_ = true;
                },
                execution);
        }
    }

    /// Only the totals were kept, so each date is found again from the one after it.
    std::vector<size_t> trace_back(size_t n_breaks, size_t last_length) {
        std::vector<size_t> dates(n_breaks);
        for (size_t end = n_; n_breaks-- > 0;) {
            std::vector<double> totals = gains_at(end);
            totals.resize(std::min(end, n_ - last_length + 1));
            for (size_t i = 0; i < totals.size(); ++i) totals[i] += best_[n_breaks * stride_ + i];
            const double top = *std::max_element(totals.begin(), totals.end());
            if (top == impossible) return {};
            // Among dates that tie but for rounding, the first one stays.
            const auto found = std::find_if(totals.begin(), totals.end(), [&](double total) {
                return total >= top * (1 - 1e-15);
            });
            end = dates[n_breaks] = static_cast<size_t>(found - totals.begin());
        }
        return dates;
    }

    bool skipped() const { return skipped_; }

  private:
    static constexpr size_t per_task = 4 * n_lanes;

    void add_up_products(MatrixView x, VectorView y) {
        const size_t d = x.columns;
        const std::vector<double> q = orthonormal_rows(x);
        std::vector<double> e(y.data, y.data + n_);
        for (size_t j = 0; j < d; ++j) {
            double along = 0;
            for (size_t t = 0; t < n_; ++t) along += e[t] * q[t * d + j];
            for (size_t t = 0; t < n_; ++t) e[t] -= along * q[t * d + j];
        }
        const bool is_mean = d == 1 && std::all_of(q.begin(), q.end(), [&](double value) {
                                 return std::abs(value - q[0]) <= 1e-11 * std::abs(q[0]);
                             });
        const size_t size = is_mean ? 0 : d * (d + 1) / 2;
        sums_.resize((d + size) * stride_);
        RunningProducts products(d);
        for (size_t t = 1; t < stride_; ++t) {
            // The padding repeats the last sums, so that its segments are regular.
            if (t <= n_ && !is_mean) products.add(&q[(t - 1) * d]);
            for (size_t j = 0; j < d; ++j) {
                const double term = t <= n_ ? q[(t - 1) * d + j] * e[t - 1] : 0;
                sums_[j * stride_ + t] = sums_[j * stride_ + t - 1] + term;
            }
            for (size_t k = 0; k < size; ++k) sums_[(d + k) * stride_ + t] = products.sums()[k];
        }
        if (!is_mean) return;
        inverse_lengths_.resize(n_lanes + stride_);
        for (size_t length = 1; length < stride_; ++length) {
            inverse_lengths_[n_lanes + length] =
                static_cast<double>(n_) / static_cast<double>(length);
        }
    }

    std::vector<double> gains_at(size_t point) {
        std::vector<double> gains(stride_);
        const auto kernel = BREAKTEST_SELECT(dating_gains);
        run_once([&](Worker& worker) { kernel(data_, point, gains.data(), worker); },
                 stages_.at(point == 0 ? 0 : 1));
        const size_t h = data_.min_length;
        if (gains[point == 0 ? h : point - h] == impossible) skipped_ = true;
        return gains;
    }

    size_t n_;
    size_t stride_;
    Stages stages_;
    std::vector<double> sums_;
    std::vector<double> inverse_lengths_;
    std::vector<double> best_;
    Segments data_{};
    std::atomic<bool> skipped_{false};
};

}  // namespace

Partitions best_partitions(MatrixView x, VectorView y, const Options& options,
                           const Execution& execution) {
    const size_t n = x.rows;
    require(y.size == n, "y needs a value for each row of the design");
    require_size(n <= 2'000'000, "at most 2,000,000 observations can be dated; aggregate them");
    require_finite(y, "y");
    require(options.min_length >= std::max<size_t>(x.columns, 1) && options.min_length <= n,
            "min_length must be from the number of coefficients to the number of observations");
    const size_t first = std::max(options.first_length, options.min_length);
    const size_t last = std::max(options.last_length, options.min_length);
    const size_t room =
        first > n || last > n - first ? 0 : (n - first - last) / options.min_length + 1;
    const size_t most = std::min(options.max_breaks, room);
    require_size(most <= 1000 && most * n <= 200'000'000,
                 "max_breaks may be 1,000 at most, and 2e8 over the number of observations");
    Partitions found{{{}}};
    if (most == 0) return found;
    Search search(x, y, options.min_length, most, execution);
    search.fill_layers(first);
    for (size_t n_breaks = 1; n_breaks <= most; ++n_breaks) {
        std::vector<size_t> dates = search.trace_back(n_breaks, last);
        if (dates.empty()) break;
        found.dates.push_back(std::move(dates));
    }
    found.skipped_segments = search.skipped();
    return found;
}

}  // namespace breaktest::dating
