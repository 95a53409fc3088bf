PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
CORE := $(wildcard c_kernels/*.[ch] c_kernels/*/*.[ch])
BOARDS ?= stm32f405 pyboard pyboard-v1.0 feather mps2-an500 leon3 riscv32 posix

.PHONY: demo test test-slow setup bench firmware wine fuzz mutants reproduce lint tables fingerprint clean

demo: setup
	$(BIN)/standoff simulate --example drift --out out/demo --force

test: setup
	$(BIN)/pytest -n 2 --dist loadgroup -p no:benchmark -m "not slow"

test-slow: setup
	$(BIN)/pytest -n 2 --dist loadgroup -p no:benchmark -m slow

bench: setup
	$(BIN)/pytest benchmarks --benchmark-columns=min,median,rounds

firmware:
	for board in $(BOARDS); do $(MAKE) -C firmware BOARD=$$board || exit; done

# Needs Debian's wine, wine64 and gcc-mingw-w64-x86-64-win32.
wine: setup
	STANDOFF_WINE=1 $(BIN)/pytest -p no:benchmark tests/windows

fuzz: .venv/fuzzers
	$(MAKE) -C fuzz

mutants: setup
	$(BIN)/python benchmarks/mutants.py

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

# The interface comes before the build, since the core may already use a new name.
tables:
	test -x $(BIN)/python || $(MAKE) setup
	$(BIN)/python -m interface
	$(MAKE) setup
	$(BIN)/python -m standoff.ground.flight_tables

fingerprint: setup
	$(BIN)/python tests/fingerprint.py
	$(MAKE) setup

clean:
	rm -rf .venv build dist *.egg-info flight/*.so
