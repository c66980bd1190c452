#include <cstdlib>
#include <iostream>

#include "breaktest/resampling.hpp"
#include "check.hpp"

int main() {
    int passed = 0;
    int failed = 0;
    for (const std::string& isa : breaktest::available_isas()) {
        setenv("BREAKTEST_ISA", isa.c_str(), 1);
        for (const auto& [name, body] : test_cases()) {
            try {
                body();
                ++passed;
            } catch (const std::exception& error) {
                std::cout << name << " on " << isa << ": " << error.what() << '\n';
                ++failed;
            }
        }
    }
    std::cout << passed << " passed, " << failed << " failed\n";
    return failed == 0 && passed > 0 ? 0 : 1;
}
