# Every target sets up what it needs in .venv and build/.
PYTHON ?= python3
VENV := .venv
BIN := $(CURDIR)/$(VENV)/bin
export PATH := $(BIN):$(PATH)
# The tests run side by side on small matrices, where threads inside BLAS only get in the way.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --quiet --numprocesses auto --dist worksteal

CORE_FILES := CMakeLists.txt $(shell find cpp -type f)
CPP_FILES := $(shell find cpp tests -name '*.cpp' -o -name '*.hpp')
BUILD_TOOLS := 'scikit-build-core>=0.11' 'pybind11>=2.13' cmake ninja
INSTALL := $(BIN)/pip install --quiet --no-compile --no-build-isolation -Cbuild-dir=build/python --editable

# Later releases of rpy2 need R 4.5, and Debian 12 has 4.2.
RPY2 := rpy2==3.5.17

# On Ubuntu, Chromium is a snap, which apt-get cannot be relied on for.
BROWSER := $(shell grep -qs '^ID=debian' /etc/os-release && echo chromium)
SYSTEM_PACKAGES := r-base-dev r-cran-strucchange r-cran-sandwich r-cran-reticulate r-cran-testthat \
  r-cran-zoo r-cran-xts r-cran-haven r-cran-bit64 r-cran-lintr \
  libtirpc-dev clang libclang-rt-dev $(BROWSER)

CROSS_PACKAGES := g++-aarch64-linux-gnu qemu-user g++-mingw-w64-x86-64-posix wine wine64
PLATFORMS := linux-arm64 windows-x86-64
# A CMake of your own spares `make test-platforms` the virtual environment.
CMAKE ?= $(BIN)/cmake

.PHONY: demo install install-r system-packages test test-python test-cpp test-threads test-r \
  test-long test-platforms wheel-check fuzz lint r-help format benchmark studies clean

demo: install
	$(BIN)/breaktest demo

install: $(VENV)/installed

$(VENV)/created:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet 'pip>=23.2' $(BUILD_TOOLS)
	touch $@

$(VENV)/installed: $(VENV)/created pyproject.toml $(CORE_FILES)
	@echo "Building breaktest and installing its dependencies. The first time takes a few minutes."
	$(INSTALL) '.[cli,formula]'
	touch $@

$(VENV)/developer: $(VENV)/installed
	$(INSTALL) '.[dev]'
	touch $@

install-r: install
	@Rscript -e 'library(reticulate)' 2>/dev/null || sh scripts/system-packages.sh r-cran-reticulate
	Rscript scripts/install-r.R $(VENV)

system-packages:
	@sh scripts/system-packages.sh $(SYSTEM_PACKAGES)

# rpy2 builds against R, so it comes after the system packages, and only where R is.
$(VENV)/rpy2: $(VENV)/developer | system-packages
	@if command -v R >/dev/null; then $(BIN)/pip install --quiet '$(RPY2)' && touch $@; fi

test: system-packages test-cpp test-python test-r

test-python: $(VENV)/rpy2
	sh tests/cpp/check_symbols.sh build/python
	$(PYTEST) -m 'not long'

# $(1) is the source folder, $(2) names the build, and $(3) holds its CMake options.
define cpp_tests
	$(BIN)/cmake -S $(1) -B build/$(2) -G Ninja --log-level=WARNING -DCMAKE_BUILD_TYPE=None $(3)
	MAKEFLAGS= $(BIN)/cmake --build build/$(2) -- --quiet
	$(BIN)/ctest --test-dir build/$(2) --output-on-failure
endef
STRICT := -DBREAKTEST_TESTS=ON -DBREAKTEST_WERROR=ON
ADDRESS := -DCMAKE_CXX_FLAGS="-Og -fsanitize=address,undefined -fno-sanitize-recover=all"
THREAD := -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_CXX_FLAGS="-O1 -fsanitize=thread"

# Runs the recipe line only if $(1) succeeds. Otherwise it skips with a message, or fails in CI.
where = @if ! $(1) >/dev/null 2>&1; then echo "Skipped: $(2) is not installed."; [ -z "$$CI" ]; exit; fi;

test-cpp: $(VENV)/created | system-packages
	$(call cpp_tests,.,address,$(STRICT) $(ADDRESS) -DBREAKTEST_AVX=OFF)
	$(BIN)/cmake --install build/address --prefix build/installed >/dev/null
	$(call cpp_tests,tests/consumer,consumer,-DCMAKE_PREFIX_PATH="$(CURDIR)/build/installed" $(ADDRESS))
	$(call where,clang++ --version,Clang) $(MAKE) --no-print-directory test-threads

# The core inside another project, built by Clang with the thread sanitizer.
test-threads: $(VENV)/created
	$(call cpp_tests,tests/consumer,thread,-DBREAKTEST_SOURCE="$(CURDIR)" $(STRICT) $(THREAD))

# What is too slow for every change: more simulations, and every instruction set under sanitizers.
test-long: $(VENV)/rpy2
	$(PYTEST) -m long
	$(call cpp_tests,.,address-avx,$(STRICT) $(ADDRESS))

# The core's tests for other systems, under emulators, on each instruction set that this CPU has.
test-platforms: $(if $(filter $(BIN)/cmake,$(CMAKE)),$(VENV)/created)
	@sh scripts/system-packages.sh $(CROSS_PACKAGES)
	sh scripts/test-platforms.sh "$(CMAKE)" $(PLATFORMS)

wheel-check:
	sh scripts/wheel-check.sh "$(PYTHON)"

FUZZ_SECONDS ?= 600
fuzz: $(VENV)/developer
	$(BIN)/pip install --quiet 'atheris>=3'
	$(BIN)/python scripts/fuzz.py build/fuzz -max_total_time=$(FUZZ_SECONDS)

test-r: $(VENV)/developer | system-packages
	$(call where,Rscript -e 'library(reticulate); library(testthat); library(zoo)',R with reticulate and testthat) \
	  sh scripts/check-r.sh "$(BIN)/python"

lint: $(VENV)/developer | system-packages
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=python $(BIN)/lint-imports --no-cache
	$(BIN)/clang-format --dry-run --Werror $(CPP_FILES)
	find cpp/src -name '*.cpp' | xargs -P 2 -I {} $(BIN)/clang-tidy --quiet {} -- \
	  -std=c++17 -Icpp/include -Icpp/src -DBREAKTEST_ISA=baseline
	$(call where,Rscript -e 'library(lintr)',lintr) \
	  Rscript -e 'found <- lintr::lint_package("r_wrapper"); print(found); quit(status = length(found))'

# The help pages and NAMESPACE are written from the comments in r_wrapper/R.
r-help:
	Rscript -e 'roxygen2::roxygenise("r_wrapper", load_code = "source")'

format: $(VENV)/developer
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format --quiet .
	$(BIN)/clang-format -i $(CPP_FILES)
	$(BIN)/python scripts/api_reference.py

benchmark: $(VENV)/rpy2
	$(BIN)/python -m benchmarks

# An interrupted run leaves its checkpoints, and resumes from them.
studies: install
	$(BIN)/python -m studies
	rm -r build/studies

clean:
	rm -rf build dist $(VENV)
