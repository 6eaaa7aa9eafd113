PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
KERNELS := $(shell find tessera_plugin -name '*_kernel.py')
CHECKED := build/checked

.PHONY: demo test lint benchmark fuzz clean

demo: $(VENV)/.plot
	@mkdir -p build
	$(BIN)/python benchmarks/demo_circuit.py > build/adder.qasm
	$(BIN)/tessera compare build/adder.qasm --device heavy-hex:5 --plot build/usage.png
	$(BIN)/tessera compile build/adder.qasm --device heavy-hex:5 --verify -o build/rewritten.qasm

# The tests that reach the kernels run a second time, against a build with bounds checks.
test: $(VENV)/.dev $(CHECKED)/.built
	$(BIN)/pytest -n auto
	PYTHONPATH=$(abspath $(CHECKED)) EXPECT_BOUNDS_CHECKS=1 $(BIN)/pytest -n auto tests/device tests/routing tests/layout tests/synthesis

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(VENV)/.dev
	@mkdir -p build
	$(BIN)/python -m benchmarks --plot build/benchmark.png

fuzz: $(VENV)/.dev $(CHECKED)/.built
	PYTHONPATH=$(abspath $(CHECKED)) OMP_NUM_THREADS=1 $(BIN)/python tests/fuzz.py --cases 10000

clean:
	rm -rf $(VENV) build dist *.egg-info
	rm -f $(KERNELS:.py=.c) $(KERNELS:.py=.*.so)

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

# One stamp for each extra. Installing again is also what recompiles a changed kernel.
$(VENV)/.plot $(VENV)/.dev: $(VENV)/.%: $(VENV)/pyvenv.cfg pyproject.toml setup.py $(KERNELS) $(shell find tessera_plugin -name '*.pxd')
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@

$(CHECKED)/.built: $(VENV)/.dev $(shell find tessera_plugin -name '*.py')
	$(BIN)/python tests/build_checked.py $(CHECKED)
	@touch $@
