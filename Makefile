PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --editable

QUICK := $(addprefix tests/, config storage reads emulator graph/files graph/interop \
	crawler/test_fetcher.py crawler/sources/test_responses.py estimators/test_*.py \
	estimators/samplers estimators/groups jobs/test_jobs.py jobs/replay jobs/sharing \
	released/test_surface.py structure/boundary structure/communities \
	cli/test_reading.py docs/test_pages.py)
PLATFORMS := x86_64-manylinux_2_28 aarch64-manylinux_2_28 aarch64-apple-darwin x86_64-apple-darwin \
	x86_64-pc-windows-msvc
export MACOSX_DEPLOYMENT_TARGET ?= 14.0

# Without cached bytecode, every process would spend seconds compiling its imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-quick wheels test-lowest test-bluesky lint docs benchmarks

demo: .venv/.base
	$(BIN)/edgewalk demo

test: .venv/.dev
	$(BIN)/pytest --numprocesses auto --dist worksteal

# For use between commits. It leaves out the long statistical tests, the browser and the manual.
test-quick: .venv/.dev
	$(BIN)/pytest --numprocesses auto --dist worksteal --quiet -k "not postgres" $(QUICK)

# The newest versions that each platform is offered must all have wheels. Numba has none for
# Python 3.14 on an Intel Mac.
wheels: | $(BIN)/uv
	@set -e; for platform in $(PLATFORMS); do for version in 3.11 3.12 3.13 3.14; do \
		[ $$platform-$$version != x86_64-apple-darwin-3.14 ] || continue; \
		resolve="$(BIN)/uv pip compile --quiet --no-header --no-annotate pyproject.toml \
			--python-platform $$platform --python-version $$version"; \
		$$resolve > .venv/newest.txt; \
		$$resolve --only-binary :all: --constraint .venv/newest.txt > /dev/null; \
		echo "Python $$version on $$platform: wheels"; \
	done; done

# Against Bluesky's own server code, on loopback. Its first run installs 800 MB into .bluesky.
test-bluesky: .venv/.dev .bluesky/.installed
	$(BIN)/pytest tests/bluesky_server/check_*.py

# Each declared dependency is at its lowest version. What only the tests need is at its latest.
test-lowest: | $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip compile --quiet --python $(LOWEST)/bin/python --resolution lowest-direct \
		--no-deps --extra postgres --extra dask --output-file $(LOWEST)/pins.txt pyproject.toml
	$(BIN)/uv pip install --quiet --python $(LOWEST)/bin/python \
		--constraint $(LOWEST)/pins.txt --editable ".[dev]"
	$(LOWEST)/bin/pytest --numprocesses auto --dist worksteal

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.base
	$(BIN)/python docs/reference.py

# ONLY="weights_speed crawl_speed" picks some; the default is all of them.
benchmarks: .venv/.bench
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

.venv/.base: pyproject.toml | $(BIN)/uv
	$(INSTALL) .
	touch $@

.venv/.dev .venv/.bench: .venv/.%: pyproject.toml | $(BIN)/uv
	$(INSTALL) ".[$*]"
	touch $@

.bluesky/.installed: tests/bluesky_server/install.sh tests/bluesky_server/package.json
	tests/bluesky_server/install.sh .bluesky
	touch $@
