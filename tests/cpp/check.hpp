// A test harness small enough that the C++ tests need nothing installed.
#pragma once

#include <cmath>
#include <random>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

using TestCase = std::pair<const char*, void (*)()>;

inline std::vector<TestCase>& test_cases() {
    static std::vector<TestCase> cases;
    return cases;
}

#define TEST(name)                                      \
    static void name();                                 \
    [[maybe_unused]] static const bool name##_added =   \
        (test_cases().emplace_back(#name, name), true); \
    static void name()

#define CHECK(...)      \
    if (!(__VA_ARGS__)) \
    throw std::logic_error("line " + std::to_string(__LINE__) + ": " #__VA_ARGS__)

template <class Exception, class Body>
bool throws(Body body) {
    try {
        body();
    } catch (const Exception&) {
        return true;
    }
    return false;
}

inline bool close(double a, double b) { return std::abs(a - b) <= 1e-9 * std::abs(b); }

inline std::vector<double> noise(std::size_t count, unsigned seed = 1) {
    std::mt19937 generator(seed);
    std::normal_distribution<double> normal;
    std::vector<double> values(count);
    for (double& value : values) value = normal(generator);
    return values;
}
