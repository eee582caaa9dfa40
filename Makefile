PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --python $(BIN)/python --quiet --constraint requirements.lock --editable

.PHONY: demo docs test lint benchmark lock

demo: .venv/base
	$(BIN)/afo demo --scope all --out demo

# Built apart from site/, since myst-nb leaves its working files beside the pages.
docs: .venv/docs
	rm -rf docs/_build site
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs --doctree-dir docs/_build/doctrees . docs/_build/html
	mv docs/_build/html site
	@echo "Open site/index.html"

test: .venv/test
	PYTHONHASHSEED=0 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile $(TEST_FLAGS)

lint: .venv/test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

benchmark: .venv/benchmark
	$(BIN)/python -m benchmarks

lock: $(BIN)/uv
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.lock

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv

.venv/base: pyproject.toml requirements.lock | $(BIN)/uv
	$(INSTALL) .
	touch $@

.venv/test .venv/docs .venv/benchmark: .venv/%: pyproject.toml requirements.lock | $(BIN)/uv
	$(INSTALL) ".[$*]"
	touch $@ .venv/base
