PYTHON ?= python3
VENV := $(CURDIR)/.venv
INSTALL := "$(VENV)/bin/uv" pip install --quiet --python "$(VENV)/bin/python" --no-deps --compile-bytecode
RUN := scripts/with-env

ifdef ROS_DISTRO
VENV_FLAGS := --system-site-packages
REQUIREMENTS := requirements/dev.txt
else
REQUIREMENTS := requirements/dev.txt requirements/ros.txt
WHEELS_ENV := AMENT_PREFIX_PATH="$(VENV)" CMAKE_PREFIX_PATH="$(VENV)"
WHEELS_FLAGS := -DCMAKE_PROJECT_INCLUDE="$(CURDIR)/cmake/ros_wheels.cmake"
endif

.PHONY: demo test test-sitl bench lint chromium setup clean

demo: setup
	$(RUN) python -m sgp_ipp_ros.nodes.demo out/demo

# glibc keeps the memory of freed arrays, since on a virtual machine faulting it back in costs as much as the sums.
test: lint chromium
	MALLOC_TOP_PAD_=67108864 MALLOC_TRIM_THRESHOLD_=268435456 $(RUN) pytest -n 2 --dist loadgroup -m "not sitl"

# SITL listens on every interface, so it gets a network namespace with loopback alone.
test-sitl:
	@test -x "$(ARDUROVER)" -a -x "$(ARDUSUB)" || { echo "Set ARDUROVER and ARDUSUB to the SITL binaries of ArduPilot 4.6: see docs/sitl.md." >&2; exit 2; }
	$(MAKE) setup
	ARDUROVER="$(abspath $(ARDUROVER))" ARDUSUB="$(abspath $(ARDUSUB))" unshare --map-root-user --net \
		sh -c 'ip link set lo up && $(RUN) pytest -m sitl $(TESTS)'

# BENCH takes GeoTIFFs and options: see docs/paper.md.
bench: setup .venv/peer/installed
	PYTHONPATH="$(CURDIR)/benchmarks" $(RUN) python -m suite $(BENCH)

lint: setup
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(RUN) lint-imports

# The report is tested in a real browser. Where this cannot install one, that test says so and is skipped.
chromium:
	@command -v chromium > /dev/null || { test "$$(id -u)" = 0 && apt-get update -qq && apt-get install -qq -y --no-install-recommends chromium > /dev/null; } \
		|| echo "Chromium could not be installed. Install it to test the report in a browser." >&2

setup: .venv/colcon/built
	@.venv/bin/python -m compileall -q sgp_ipp_ros

# The pins are complete, and --no-deps keeps out lark-parser, which would overwrite GPflow's lark.
.venv/installed: $(REQUIREMENTS) pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info[:2] in ((3, 11), (3, 12)) or sys.exit("The pins need Python 3.11 or 3.12: run make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV_FLAGS) .venv
	.venv/bin/pip install --quiet uv==0.13.15
	$(INSTALL) $(addprefix -r ,$(REQUIREMENTS))
	$(INSTALL) --no-build-isolation --editable .
	touch $@

# From a copy, because CMake refuses numpy's headers while they lie inside the source folder.
.venv/colcon/built: .venv/installed CMakeLists.txt package.xml $(wildcard msg/* srv/* launch/*.py config/*.* config/*/* resource/* scripts/* \
		sgp_ipp_ros/nodes/launch*.py sgp_ipp_ros/nodes/environment.py sgp_ipp_ros/nodes/wiring.py)
	rm -rf .venv/colcon/source && mkdir -p .venv/colcon/source
	cp -a CMakeLists.txt package.xml config launch msg resource scripts sgp_ipp_ros srv .venv/colcon/source
	. .venv/bin/activate && $(WHEELS_ENV) colcon --log-base .venv/colcon/log build --paths .venv/colcon/source \
		--build-base .venv/colcon/build --install-base .venv/colcon/install \
		--cmake-args -DPython3_EXECUTABLE="$(VENV)/bin/python" $(WHEELS_FLAGS) \
		> .venv/colcon/build.log 2>&1 || { cat .venv/colcon/build.log; exit 1; }
	touch $@

# SGP-Tools has pins of its own.
.venv/peer/installed: requirements/peer.txt | .venv/installed
	$(PYTHON) -m venv --without-pip .venv/peer
	"$(VENV)/bin/uv" pip install --quiet --python .venv/peer/bin/python --no-deps --compile-bytecode -r $<
	touch $@

clean:
	rm -rf .venv build dist *.egg-info
