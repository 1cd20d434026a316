# Every target does its own set-up, in the virtual environment $(VENV).
PYTHON ?= python3
VENV ?= .venv
BUILD ?= build/editable$(subst .venv,,$(notdir $(VENV)))
export PATH := $(abspath $(VENV))/bin:$(PATH)
PIP = $(VENV)/bin/python -m pip --disable-pip-version-check install --quiet
CHECKED = ACEREG_KERNELS=portable PYTHONPATH=$(abspath build/checked) \
	MESONPY_EDITABLE_SKIP=$(abspath $(BUILD))
FORTRAN_TESTS = reference_outputs running_lines legacy fortran_library rcompat ace hard_inputs \
	properties dependence pursuit_inputs

.DEFAULT_GOAL := demo
.PHONY: setup demo test lint test-checked docs compare bench dist clean

setup: $(VENV)/.installed $(foreach group,test lint docs dist,$(VENV)/.group-$(group))

demo: $(VENV)/.installed
	python docs/examples/demo.py

test: $(VENV)/.installed $(VENV)/.group-test
	pytest

lint: $(VENV)/.installed $(VENV)/.group-test $(VENV)/.group-lint
	ruff check .
	ruff format --check .
	mypy
	fortitude check fortran

# The tests that exercise the Fortran, on its portable build with every run-time check on.
test-checked: $(VENV)/.installed $(VENV)/.group-test
	$(PIP) --no-build-isolation --no-deps --upgrade --target build/checked \
		--config-settings=build-dir=build/checked-objects \
		--config-settings=setup-args=-Dfortran_args=-fcheck=all .
	$(CHECKED) python -c "import acereg; assert '/build/checked/' in acereg.__file__"
	$(CHECKED) pytest $(FORTRAN_TESTS:%=tests/test_%.py)

docs: $(VENV)/.installed $(VENV)/.group-docs
	mkdocs build --strict --quiet

compare: $(VENV)/.installed
	scripts/need.sh r
	python reference_outputs/compare.py

bench: $(VENV)/.installed $(VENV)/.group-bench
	scripts/need.sh r
	python -m benchmarks $(ONLY)

dist: $(VENV)/.group-dist
	scripts/need.sh compiler
	scripts/dist.sh

clean:
	rm -rf $(VENV) build dist site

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
	$(PIP) --no-build-isolation --config-settings=build-dir=$(BUILD) --editable ".[plot,sklearn,excel]"
	touch $@

.PRECIOUS: $(VENV)/.group-%
