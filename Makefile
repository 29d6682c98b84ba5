# Each target sets up $(VENV) first. ROS is `system` if a ROS 2 is sourced. Otherwise it is
# `jazzy` or `kilted`: wheels from PyPI, which install nothing on a platform that has none.
PYTHON ?= python3
VENV ?= .venv
JOBS ?= $(shell $(PYTHON) -c 'import os; print(min(16, 2 * os.cpu_count()))')
ifndef ROS
ROS := $(shell [ -n "$$AMENT_PREFIX_PATH" ] && $(PYTHON) -c 'import rclpy' 2>/dev/null \
	&& echo system || echo jazzy)
endif

# The wheels set these two for their own venv, and they would break another's Python.
ifdef _ROS_WHEELS_BOOTSTRAP_COMPLETE
unexport LD_LIBRARY_PATH _ROS_WHEELS_BOOTSTRAP_COMPLETE
endif

ifeq ($(ROS),system)
VENV_FLAGS := --system-site-packages
# ROS's messages are compiled against the system's major version of NumPy.
PINS := $(shell $(PYTHON) -c 'import numpy; print("numpy==" + numpy.__version__[0] + ".*")')
else
WHEELS := $(ROS),
endif

BIN := $(VENV)/bin
HAS_ROS := $(BIN)/python -c 'import rclpy' 2>/dev/null
NO_ROS := echo "No ROS 2 is sourced, and this platform has no ROS wheels. Running what needs no ROS."

# The venv runs the source. The compiled form is a copy in $(COMPILED), made anew after each edit.
# `make test` has a copy of its own, which is optimised less and so is quicker to make.
COMPILED ?= $(VENV)/compiled
COMPILE = $(or $(WITH),$(BIN)/python) -m stdiff_ros.compiling '$(COMPILED)'
ON_COMPILED = PYTHONPATH='$(abspath $(COMPILED))'$${PYTHONPATH:+:$$PYTHONPATH}

.PHONY: demo test test-slow lint bench compiled

demo: $(VENV)/.stdiff-$(ROS)-tools
	@if $(HAS_ROS); then $(BIN)/stdiff demo; else $(NO_ROS); $(BIN)/stdiff paper; fi

# WITH names a Python that has mypy and NumPy, to use in place of the venv.
compiled: $(if $(WITH),,$(VENV)/.stdiff-$(ROS)-dev)
	$(COMPILE)

# The tests run in JOBS processes, by default two for each core, since node tests wait.
# FORM is `compiled` or `pure`. By default it is the first, unless this machine cannot compile.
# A sourced ROS brings pytest plugins that are tied to its own, older pytest.
test: COMPILED = $(VENV)/compiled-quick
test: COMPILE_FLAGS := --quick
test-slow: PYTEST_FLAGS := -m slow
test test-slow: $(VENV)/.stdiff-$(ROS)-dev
	@$(HAS_ROS) || $(NO_ROS)
	$(if $(filter pure,$(FORM)),,$(COMPILE) $(COMPILE_FLAGS) || [ -z '$(FORM)' ])
	$(if $(filter pure,$(FORM)),,$(ON_COMPILED)) PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 \
		OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -p xdist -n $(JOBS) --dist worksteal \
		$(PYTEST_FLAGS) $(FORM:%=--form %) $(ARGS)

lint: $(VENV)/.stdiff-$(ROS)-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# `python -m` looks in the current folder first, so this runs in the copy's, with absolute paths.
bench: compiled
	@$(HAS_ROS) || $(NO_ROS)
	cd '$(COMPILED)' && $(ON_COMPILED):'$(CURDIR)' '$(abspath $(BIN))/python' -m benchmarks \
		$(foreach word,$(ARGS),$(if $(wildcard $(word)),'$(abspath $(word))',$(word)))

# Two kinds of ROS cannot share a venv, so one that this file made for another kind is cleared.
OTHER_KIND := $(filter-out $(VENV)/.stdiff-$(ROS)-%,$(wildcard $(VENV)/.stdiff-*))

$(VENV)/.stdiff-$(ROS)-%: setup.py
	@$(PYTHON) -m venv $(VENV_FLAGS) $(if $(OTHER_KIND),--clear) $(VENV) \
		|| { echo "Python 3.10 or later with venv is needed: apt install python3-venv"; exit 1; }
	$(BIN)/python -m pip install --quiet --editable '.[$(WHEELS)$*]' $(PINS:%='%')
	@touch $@
