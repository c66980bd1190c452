// Uses the public header alone. Prints figures that tests/python/test_consumer.py compares with
// Python's, and fails if the library breaks one of its promises.
#include <breaktest/breaktest.hpp>
#include <cstdio>
#include <future>
#include <stdexcept>
#include <vector>

namespace bt = breaktest;

template <class Exception, class Body>
bool throws(Body body) {
    try {
        body();
    } catch (const Exception&) {
        return true;
    }
    return false;
}

int main() {
    const std::size_t units = 30;
    const std::size_t periods = 12;
    std::vector<double> values;
    for (std::size_t cell = 0; cell < units * periods; ++cell) {
        values.push_back(
            static_cast<double>(cell * cell * cell % 1009 + (cell % periods >= 7) * 150));
    }
    const auto data = bt::MatrixView::row_major(values.data(), units, periods);
    bt::Resampling resampling;
    resampling.seed = 42;

    const auto test = [&] { return bt::short_panel::test(data, resampling); };
    auto elsewhere = std::async(std::launch::async, test);
    const auto result = test();
    std::printf("%.17g %.17g %.17g %zu\n", result.statistic, result.pvalue, result.critical_value,
                result.index);
    bool kept = result.index == 7 && elsewhere.get().null_distribution == result.null_distribution;

    const bt::long_panel::Options j{bt::long_panel::Statistic::cusum};
    const bt::long_panel::Blocks blocks{bt::long_panel::BlockScheme::circular, 3};
    const double statistic = bt::long_panel::observe(data, j).statistic;
    const auto replicates = bt::long_panel::bootstrap(data, j, blocks, resampling);
    std::printf("%.17g %.17g\n", statistic, bt::decide(statistic, replicates).pvalue);

    const std::vector<double> ones(values.size(), 1.0);
    const bt::series::Test mean(bt::MatrixView::row_major(ones.data(), ones.size(), 1));
    std::printf("%.17g\n", mean.observe(values).statistic);

    // Each unit's values serve as the regressor of the next one's.
    bt::regression::Options regression;
    regression.seed = 42;
    const bt::VectorView y(values.data() + periods, values.size() - periods);
    const auto fit =
        bt::regression_test(y, bt::MatrixView::row_major(values.data(), y.size, 1), regression);
    std::printf("%.17g %.17g %.17g %zu\n", fit.statistic, fit.pvalue, fit.critical_value,
                fit.index);

    std::vector<double> stepped(values.begin(), values.begin() + 90);
    for (std::size_t t = 0; t < stepped.size(); ++t) stepped[t] += t < 50 ? 0.5 : 700;
    bt::detection::Options detection;
    detection.seed = 42;
    const auto found = bt::detect(stepped, detection);
    std::printf("%.17g %.17g %zu\n", found.statistic, found.pvalue, found.candidates.at(0).index);

    kept &= throws<std::invalid_argument>([&] { bt::regression_test(ones); });
    kept &= throws<std::invalid_argument>(
        [&] { bt::short_panel::test(bt::MatrixView::row_major(values.data(), units, 2)); });
    resampling.n_resamples = 5'000'000;
    resampling.progress = [](double) { return false; };
    kept &= throws<bt::Cancelled>(test);
    return kept ? 0 : 1;
}
