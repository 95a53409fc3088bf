PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
CORE := $(wildcard c_kernels/*.[ch] c_kernels/*/*.[ch])

.PHONY: demo test test-slow setup bench firmware fuzz reproduce lint tables fingerprint clean

demo: setup
	$(BIN)/standoff simulate --example drift --out out/demo --force

test: setup
	$(BIN)/pytest -n 2 --dist loadgroup -p no:benchmark -m "not slow"

test-slow: setup
	$(BIN)/pytest -n 2 --dist loadgroup -p no:benchmark -m slow

bench: setup
	$(BIN)/pytest benchmarks --benchmark-columns=min,median,rounds

firmware:
	for board in stm32f405 mps2-an500 posix; do $(MAKE) -C firmware BOARD=$$board || exit; done

fuzz: .venv/fuzzers
	$(MAKE) -C fuzz

reproduce: setup
	$(BIN)/python -m benchmarks.reproduce out/reproduce

setup: .venv/installed

.venv/installed: pyproject.toml setup.py c_kernels/cffi_build.py $(CORE)
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(INSTALL) --editable '.[test]'
	touch $@

.venv/linters: pyproject.toml | setup
	$(INSTALL) --editable '.[test,lint]'
	$(INSTALL) --upgrade --target .venv/micropython-stubs micropython-stm32-stubs==1.29.0.post1
	touch $@

.venv/fuzzers: pyproject.toml | setup
	$(INSTALL) --editable '.[test,fuzz]'
	touch $@

lint: setup .venv/linters
	.ci/lint

tables: setup
	$(BIN)/python -m standoff.ground.flight_tables

fingerprint: setup
	$(BIN)/python tests/fingerprint.py
	$(MAKE) setup

clean:
	rm -rf .venv build dist *.egg-info flight/*.so
