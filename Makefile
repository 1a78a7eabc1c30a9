PYTHON ?= python3
BIN := .venv/bin

.PHONY: lap test test-all test-quick ros lint fuzz bench

lap: .venv/installed
	$(BIN)/python -m generator build tube_turn
	$(BIN)/python -m generator solve tube_turn

test: .venv/installed
	$(BIN)/python -m pytest -n auto --dist loadgroup -m 'not slow'

test-all: .venv/installed .wheels .ipopt
	$(BIN)/python -m pytest -n auto --dist loadgroup

# An IPOPT other than the bundled one, for the test of -Dipopt=system, which skips without it.
.ipopt:
	if command -v micromamba >/dev/null; then \
		micromamba create --yes --quiet --prefix $(CURDIR)/$@ --override-channels -c conda-forge 'ipopt=3.14'; fi

# CasADi's wheel for aarch64, for the tests of a cross build.
.wheels: .venv/installed
	$(BIN)/python -m pip download --quiet --no-deps --only-binary :all: \
		--platform manylinux2014_aarch64 --dest $@ \
		casadi==$$($(BIN)/python -c 'from importlib.metadata import version; print(version("casadi"))')

# The tests that compile little, with a cache that stays from one run to the next.
QUICK := bindings formats roads scenarios surveys/test_fit.py transcription \
	codegen/test_statements.py control/test_controller.py solvers/test_saved_solutions.py \
	solvers/test_warm_starts.py studies/test_cases.py studies/test_sweep_files.py \
	tracing/test_validation.py vehicles/test_race_points.py test_architecture.py \
	test_public_names.py test_stored_formats.py \
	test_docs.py::test_every_key_column_and_call_is_documented_as_declared \
	test_docs.py::test_links_lead_somewhere \
	tracing/test_traits.py::test_the_table_holds_what_each_built_in_model_declares

test-quick: .venv/installed
	RACEGEN_CACHE=$(CURDIR)/.cache $(BIN)/python -m pytest -q -n auto $(addprefix tests/,$(QUICK))

# ROS 2 for the tests of the nodes. Its wheels change how Python starts, so they stay out of .venv.
ros: .ros/installed

.ros/installed: tests/ros/make_ackermann_msgs.py .venv/installed
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .ros
	$(BIN)/uv pip install --quiet --python .ros --group ros
	AMENT_PREFIX_PATH=$(CURDIR)/.ros .ros/bin/python $< .ros/ackermann >/dev/null
	touch $@

lint: .venv/linters
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	git ls-files '*.c' '*.h' '*.cpp' '*.hpp' '*.inc' | xargs $(BIN)/clang-format --dry-run --Werror

fuzz: .venv/installed
	$(BIN)/python -m pip install --quiet --editable '.[fuzz]'
	PYTHONPATH=$(CURDIR)/tests $(BIN)/python -m fuzz $(FUZZ)

bench: .venv/installed
	$(BIN)/python -m generator bench

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	touch $@

.venv/linters: .venv/installed
	$(BIN)/python -m pip install --quiet --editable '.[test,lint]'
	touch $@
