# Every target sets up what it needs in .venv and build/.
PYTHON ?= python3
VENV := .venv
BIN := $(CURDIR)/$(VENV)/bin
export PATH := $(BIN):$(PATH)
# The tests run side by side on small matrices, where threads inside BLAS only get in the way.
TEST_ENV := OPENBLAS_NUM_THREADS=1

CORE_FILES := CMakeLists.txt $(shell find cpp -type f)
CPP_FILES := $(shell find cpp tests -name '*.cpp' -o -name '*.hpp')
BUILD_TOOLS := 'scikit-build-core>=0.11' 'pybind11>=2.13' cmake ninja
INSTALL := $(BIN)/pip install --quiet --no-build-isolation -Cbuild-dir=build/python --editable

# Later releases of rpy2 need R 4.5, and Debian 12 has 4.2.
RPY2 := rpy2==3.5.17

.PHONY: demo install system-packages test test-python test-cpp lint format benchmark clean

demo: install
	$(BIN)/python -m breaktest demo

install: $(VENV)/installed

$(VENV)/created:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet 'pip>=23.2' $(BUILD_TOOLS)
	touch $@

$(VENV)/installed: $(VENV)/created pyproject.toml $(CORE_FILES)
	@echo "Building breaktest and installing its dependencies. The first time takes a few minutes."
	$(INSTALL) .
	touch $@

$(VENV)/developer: $(VENV)/installed
	$(INSTALL) '.[dev]'
	touch $@

system-packages:
	@sh scripts/system-packages.sh

# rpy2 builds against R, so it comes after the system packages, and only where R is.
$(VENV)/rpy2: $(VENV)/developer | system-packages
	@if command -v R >/dev/null; then $(BIN)/pip install --quiet '$(RPY2)' && touch $@; fi

test: system-packages test-cpp test-python

test-python: $(VENV)/rpy2
	$(TEST_ENV) $(BIN)/pytest --quiet --numprocesses auto --dist worksteal

# $(1) names the build; $(2) holds its CMake options.
define cpp_tests
	$(BIN)/cmake -S . -B build/$(1) -G Ninja --log-level=WARNING -DBREAKTEST_TESTS=ON -DBREAKTEST_WERROR=ON $(2)
	$(BIN)/cmake --build build/$(1) -- --quiet
	$(BIN)/ctest --test-dir build/$(1) --output-on-failure
endef

test-cpp: $(VENV)/created
	$(call cpp_tests,address,-DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS="-Og -fsanitize=address -fsanitize=undefined -fno-sanitize-recover=all")

lint: $(VENV)/developer
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(CPP_FILES)
	find cpp/src -name '*.cpp' | xargs -P 2 -I {} $(BIN)/clang-tidy --quiet {} -- \
	  -std=c++17 -Icpp/include -Icpp/src -DBREAKTEST_ISA=baseline

format: $(VENV)/developer
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format --quiet .
	$(BIN)/clang-format -i $(CPP_FILES)

benchmark: $(VENV)/rpy2
	$(BIN)/python -m benchmarks

clean:
	rm -rf build dist $(VENV)
