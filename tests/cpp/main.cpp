#include <cstdlib>
#include <iostream>

#include "breaktest/resampling.hpp"
#include "check.hpp"

static void use_isa(const std::string& isa) {
#ifdef _WIN32
    _putenv_s("BREAKTEST_ISA", isa.c_str());
#else
    setenv("BREAKTEST_ISA", isa.c_str(), 1);
#endif
}

int main() {
    int passed = 0;
    int failed = 0;
    for (const std::string& isa : breaktest::available_isas()) {
        use_isa(isa);
        std::cout << "Testing on " << breaktest::active_isa() << std::endl;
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
