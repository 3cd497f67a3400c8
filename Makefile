PYTHON ?= python3
BIN := .venv/bin
PIP := -m pip install --quiet --disable-pip-version-check

.PHONY: apk demo docs install lint test test-slow clean

demo: install  ## Train on the bundled recordings, export to int8, and time the file.
	$(BIN)/wearattn train
	$(BIN)/wearattn export --tflite --quantize int8
	$(BIN)/wearattn bench

apk:  ## Build the Android demo, installing its tools from Debian and Maven Central.
	$(PYTHON) android_demo/script/build.py

docs: .venv/.installed-dev  ## Build the manual and its API reference into build/site.
	$(BIN)/mkdocs build --strict

install: .venv/.installed

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test: lint .venv-tflite/.tried
	$(BIN)/pytest -n 2 --dist loadgroup -m "not slow"

test-slow: .venv/.installed-dev  ## The APK, Java, the browser, emulated ARM, the guides, the manual, long fits and a fresh install.
	$(BIN)/pytest -n 2 --dist loadgroup -m slow

.venv/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "wearattn needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python $(PIP) -c constraints.txt -e .
	touch $@

.venv/.installed-dev: .venv/.installed
	$(BIN)/python $(PIP) -c constraints.txt -e '.[dev]'
	touch $@

# tflite-runtime needs NumPy 1, so it lives apart. It has wheels only for Linux and Python up to
# 3.11: elsewhere its tests are skipped, but never in CI.
.venv-tflite/.tried:
	$(PYTHON) -m venv .venv-tflite
	.venv-tflite/bin/python $(PIP) tflite-runtime==2.14.0 'numpy<2' || test -z "$$CI"
	touch $@

clean:
	rm -rf .venv .venv-tflite build dist
