PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --editable

# Without cached bytecode, every process would spend seconds compiling its imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-bluesky lint docs benchmarks

demo: .venv/.base
	$(BIN)/edgewalk demo

test: .venv/.dev
	$(BIN)/pytest --numprocesses auto --dist worksteal

# Against Bluesky's own server code, on loopback. Its first run installs 800 MB into .bluesky.
test-bluesky: .venv/.dev .bluesky/.installed
	$(BIN)/pytest tests/bluesky_server/check_crawls.py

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
