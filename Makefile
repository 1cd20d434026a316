# Every target does its own set-up, in the virtual environment $(VENV).
PYTHON ?= python3
VENV ?= .venv
BUILD ?= build/editable$(subst .venv,,$(notdir $(VENV)))
export PATH := $(abspath $(VENV))/bin:$(PATH)
PIP = $(VENV)/bin/python -m pip --disable-pip-version-check install --quiet
TESTABLE = $(VENV)/.installed $(VENV)/.group-test
# The editable install steps aside for the build under test.
TEST_BUILD = env MESONPY_EDITABLE_SKIP=$(abspath $(BUILD)) scripts/test_build.sh
# `make test TESTS="tests/methods/ace -x"` chooses tests, here and in the Python parts of the matrix.
TESTS ?=

COMPILERS = gfortran-12 gfortran-13 gfortran-14 gfortran-15 gfortran-16 flang
PYTHONS = 3.10 3.11 3.12 3.13 3.14
MATRIX = $(COMPILERS:%=test-%) test-aarch64 $(PYTHONS:%=test-python-%) test-lowest \
	test-wheel test-glibc test-link-8 test-link-newest test-sdist test-git \
	$(PYTHONS:%=test-windows-%)
# The version of $(PYTHON), for which `make dist-windows` and `make test-windows` build.
SERIES = $(shell $(PYTHON) -c 'import sys; print("%d.%d" % sys.version_info[:2])')

.DEFAULT_GOAL := demo
.PHONY: setup demo test lint docs compare bench dist clean matrix test-checked test-flang \
	test-aarch64 test-lowest test-wheel test-glibc test-sdist test-git \
	dist-windows dist-windows-all test-windows

setup: $(VENV)/.installed $(foreach group,test lint docs dist,$(VENV)/.group-$(group))

demo: $(VENV)/.installed
	python docs/examples/demo.py

# A process for each core, each with one thread. `TESTS="-n 0"` runs them all in one.
test: $(TESTABLE)
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 pytest --numprocesses logical --dist loadfile $(TESTS)

# The last release's own tests and examples, against today's package. RELEASE= names another.
RELEASE ?= 293e3b1
.PHONY: test-previous
test-previous: $(TESTABLE)
	scripts/previous_release/run.sh $(RELEASE) $(TESTS)

lint: $(TESTABLE) $(VENV)/.group-lint
	ruff check .
	ruff format --check .
	mypy
	MESONPY_EDITABLE_SKIP=$(abspath $(BUILD)) PYTHONPATH=src lint-imports --no-logo --no-cache
	fortitude check fortran

docs: $(VENV)/.installed $(VENV)/.group-docs
	python docs/examples/refresh.py --check
	mkdocs build --strict --quiet

compare: $(VENV)/.installed
	scripts/need.sh r
	python reference_outputs/compare.py

bench: $(VENV)/.installed $(VENV)/.group-bench
	scripts/need.sh r
	python -m benchmarks $(ONLY)

dist: $(VENV)/.group-dist
	scripts/dist.sh

dist-windows: dist-windows-$(SERIES)

dist-windows-all: $(PYTHONS:%=dist-windows-%)

dist-windows-%: $(VENV)/.group-dist
	scripts/windows/dist.sh $*

clean:
	rm -rf $(VENV) build dist site

# The Fortran's tests, with every run-time check on.
test-checked: $(TESTABLE)
	ACEREG_TEST_CHECKED=1 $(TEST_BUILD) -Dchecked=true

# Every compiler, Python and platform that docs/installing.md names. Each part runs alone too.
matrix:
	$(MAKE) --keep-going $(MATRIX)

test-gfortran-%: $(TESTABLE)
	scripts/toolchain.sh gfortran-$* $(TEST_BUILD)

test-flang: $(TESTABLE)
	scripts/need.sh flang
	FC=flang-22 $(TEST_BUILD)

test-aarch64: $(TESTABLE)
	scripts/need.sh aarch64
	scripts/test_libraries.sh aarch64

test-python-%: $(VENV)/.group-dist
	scripts/toolchain.sh python-$* scripts/test_python.sh highest $(TESTS)

test-lowest: $(VENV)/.group-dist
	scripts/toolchain.sh python-$(firstword $(PYTHONS)) scripts/test_python.sh lowest-direct $(TESTS)

test-wheel: dist $(TESTABLE)
	scripts/check_install.sh wheel
	scripts/test_libraries.sh wheel

test-glibc: dist
	scripts/check_glibc.sh

# The wheel's static libraries, linked by a gfortran that did not build them.
test-link-%: dist $(TESTABLE)
	scripts/toolchain.sh gfortran-$* scripts/test_libraries.sh wheel

test-sdist: dist
	scripts/need.sh compiler
	scripts/check_install.sh sdist

test-git:
	scripts/need.sh compiler
	scripts/check_install.sh git

test-windows: test-windows-$(SERIES)

test-windows-%: dist-windows-% $(TESTABLE)
	scripts/windows/wine.sh scripts/windows/test.sh $* $(TESTS)
	scripts/windows/wine.sh scripts/test_libraries.sh windows $*

$(VENV)/.created:
	$(PYTHON) -m venv $(VENV)
	$(PIP) "pip>=25.1"
	touch $@

$(VENV)/.group-%: pyproject.toml $(VENV)/.created
	$(PIP) --group $*
	touch $@

# An editable install: importing acereg rebuilds whatever Fortran has changed.
$(VENV)/.installed: $(VENV)/.group-build
	scripts/need.sh compiler
	$(PIP) --no-build-isolation --config-settings=build-dir=$(BUILD) --editable ".[all]"
	touch $@

.PRECIOUS: $(VENV)/.group-%
