# Uses the sourced ROS 2 installation if there is one, and else ROS 2 from wheels. Needs no root.
SHELL := /bin/bash
PYTHON ?= python3

ifdef ROS_DISTRO
VENV := .venv-$(ROS_DISTRO)
VENV_FLAGS := --system-site-packages
else
VENV := .venv
ROS_FROM_WHEELS := export AMENT_PREFIX_PATH="$(CURDIR)/$(VENV)" CMAKE_PREFIX_PATH="$(CURDIR)/$(VENV)" &&
endif

ACTIVATE := source $(VENV)/bin/activate && $(ROS_FROM_WHEELS) true
RUN := source $(VENV)/fleet.bash &&
PIP := $(VENV)/bin/python -m pip install --quiet --disable-pip-version-check
SOURCES := CMakeLists.txt package.xml scripts/program.in \
	$(shell find msg srv kernel config launch mapd_coordinator -type f -not -name '*.pyc')

.PHONY: build demo live test test-slow test-peers test-wheel lint clean

build: $(VENV)/fleet.bash

demo: build
	$(RUN) mapd up --robots 20 --task-count 100 --speedup 10 --exit-when-done \
		--trace $(VENV)/demo.json
	@$(RUN) mapd replay $(VENV)/demo.json -o "$(CURDIR)/demo.html"

live: build
	$(RUN) mapd up --http 8080 --robots 30 --policy lookahead --task-count 20000 --task-rate 0.4 \
		--chargers 6 --battery 3600,20000,300

test: build $(VENV)/.test-tools
	$(RUN) python -m pytest -n 2 --dist worksteal --ignore test/peers -m "not slow" $(ARGS)

# The project's own tests that take long.
test-slow: build $(VENV)/.test-tools
	$(RUN) python -m pytest -n 2 --dist worksteal --ignore test/peers -m slow $(ARGS)

# The slow tests against others' programs.
test-peers: build $(VENV)/.test-tools
	if command -v npm > /dev/null && [ ! -d $(VENV)/npm/node_modules ]; then \
		npm install --silent --no-package-lock --prefix $(VENV)/npm vda-5050-lib@1.4.0; fi
	$(RUN) python -m pytest -n 2 --dist worksteal test/peers $(ARGS)

# Builds a wheel from an sdist, installs it in a bare environment, and runs a fleet from there.
test-wheel: $(VENV)/.test-tools
	set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; \
	$(VENV)/bin/python -m build --outdir "$$scratch" . > "$$scratch/log" 2>&1 || { tail -50 "$$scratch/log"; false; }; \
	$(PYTHON) -m venv "$$scratch/env"; cd "$$scratch"; env/bin/pip install --quiet ./*.whl; \
	timeout 120 env/bin/mapd up --namespace wheel_$$$$ --robots 5 --task-count 10 --speedup 20 --exit-when-done --trace run.json; \
	env/bin/mapd replay run.json; env/bin/python -c 'import mapd_coordinator._kernel'

lint: build $(VENV)/.test-tools
	$(RUN) ruff check . && ruff format --check . && mypy && PYTHONPATH=.:$$PYTHONPATH lint-imports --no-cache

clean:
	rm -rf .venv .venv-* build install log

$(VENV)/.tools: pyproject.toml
	$(PYTHON) -m venv $(VENV_FLAGS) $(VENV) || $(PYTHON) -m venv $(VENV_FLAGS) --without-pip $(VENV)
	$(VENV)/bin/python scripts/requirements.py > $(VENV)/requirements.txt
	$(PIP) -r $(VENV)/requirements.txt
	touch $@

$(VENV)/.test-tools: $(VENV)/.tools
	$(VENV)/bin/python scripts/requirements.py test > $(VENV)/test-requirements.txt
	$(PIP) -r $(VENV)/test-requirements.txt
	touch $@

# Source this file to have `mapd` and the nodes in a shell.
$(VENV)/fleet.bash: $(VENV)/.tools $(SOURCES)
	$(ACTIVATE) && python -m colcon --log-base $(VENV)/log build --paths . --symlink-install \
		--build-base $(VENV)/build --install-base $(VENV)/install \
		--cmake-args -DBUILD_TESTING=OFF -DPython3_EXECUTABLE="$(CURDIR)/$(VENV)/bin/python" -Wno-dev
	echo 'source "$(CURDIR)/$(VENV)/bin/activate" && $(ROS_FROM_WHEELS) source "$(CURDIR)/$(VENV)/install/local_setup.bash"' > $@
