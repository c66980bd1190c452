// One replicate of eight units, made period by period and never stored. A statistic that needs
// two passes copies the stream: making the values again is cheaper than keeping them.
#pragma once

#include "kernels/autoregressive.hpp"
#include "kernels/long_panel/periods.hpp"

namespace breaktest::detail {
namespace {

constexpr size_t any_order = most_lags;

/// The latest values of a series, newest first. A fixed Order lets them live in registers.
template <size_t Order>
struct Lags {
    Lanes value[Order ? Order : 1];
    size_t given;

    BREAKTEST_INLINE explicit Lags(size_t order) : given(order) {
        value[0] = 0.0;
        for (size_t j = 1; j < size(); ++j) value[j] = 0.0;
    }
    BREAKTEST_INLINE size_t size() const { return Order == any_order ? given : Order; }

    BREAKTEST_INLINE void push(const Lanes& newest) {
        for (size_t j = size(); j-- > 1;) value[j] = value[j - 1];
        value[0] = newest;
    }

    /// The newest value comes last, since each step has to wait for it.
    BREAKTEST_INLINE Lanes add_weighted(Lanes start, const Lanes* weight) const {
        for (size_t j = size(); j-- > 0;) start = multiply_add(value[j], weight[j], start);
        return start;
    }
};

template <size_t Order, bool Signed>
class Stream {
  public:
    /// The stream stands at the first period, after `run_in` steps.
    Stream(const UnitGroups& units, size_t group, const Step* steps, size_t run_in)
        : rows_(units.values + group * units.periods * n_lanes), steps_(steps), lags_(units.order) {
        ar_[0] = 0.0;
        for (size_t j = 0; j < lags_.size(); ++j) {
            ar_[j] = Lanes::load(units.ar + (group * units.order + j) * n_lanes);
        }
        for (size_t t = 0; t < run_in; ++t) next();
    }

    BREAKTEST_INLINE Lanes next() {
        const Step step = *steps_++;
        // With at most 5e8 periods, the product loses only the sign's bit. Looking the sign up
        // leaves the vector units free.
        static constexpr uint64_t signs[] = {0, sign_bit};
        Lanes value = Lanes::load(rows_ + static_cast<Step>(step * n_lanes));
        if (Signed) value = from_bits(to_bits(value) ^ Words(signs[step / flipped]));
        value = lags_.add_weighted(value, ar_);
        lags_.push(value);
        return value;
    }

  private:
    const double* rows_;
    const Step* steps_;
    Lanes ar_[Order ? Order : 1];
    Lags<Order> lags_;
};

}  // namespace
}  // namespace breaktest::detail
