PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1

# pip would compile on one core. Some packages ship files that are not meant to compile.
INSTALL := $(BIN)/python -m pip install --quiet --no-compile
COMPILE := $(BIN)/python -W ignore -m compileall -qq -j 0 -x '/tests/' .venv/lib || true

# Every job is a new process, and would compile the package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install run test browser pytest lint format docs validate benchmark identities test-gpu test-slurm

install: .venv/installed

.venv/installed: envs/requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) --requirement envs/requirements.txt
	$(COMPILE)
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

.venv/installed-dev: .venv/installed envs/requirements-dev.txt
	$(INSTALL) --requirement envs/requirements-dev.txt
	$(COMPILE)
	touch $@

# The simulated demo, or `make run STUDY=study.yaml`.
run: .venv/installed
	@$(BIN)/eegspan run $(if $(STUDY),"$(STUDY)") --cores $(CORES)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile rules workflow/Snakefile
	$(BIN)/mypy

test:
	$(MAKE) --no-print-directory --jobs 2 .venv/installed-dev browser
	$(MAKE) --no-print-directory --jobs 2 pytest lint docs

# The report is tested in Chromium. Only root can install it, and without it those tests skip.
browser:
	@(command -v chromium || command -v chromium-browser || command -v google-chrome) > /dev/null \
		|| [ "$$(id -u)" != 0 ] \
		|| (apt-get update -qq && apt-get install -y -qq --no-install-recommends chromium) > /dev/null \
		|| echo "Chromium could not be installed, so the tests in a browser will skip."

pytest: .venv/installed-dev
	$(BIN)/pytest --numprocesses logical --maxprocesses 4 --dist loadfile --no-loadscope-reorder -r fEs

# The manual as a site, in build/docs. A broken link, or a page that the README does not list, fails it.
docs: .venv/installed-dev
	$(BIN)/python docs/site/build.py

# The error rate of every p, q, interval and verdict. It rewrites the table in docs/validation.md.
validate: .venv/installed-dev
	$(ONE_THREAD) PYTHONPATH=tests $(BIN)/python -m validation

# `auto` and the networks against stock scikit-learn and the floors, on the public cohorts in $EEGSPAN_DATA.
# PART=auto or PART=networks runs one of the two. See docs/methods/auto.md and networks.md.
benchmark: .venv/installed
	$(ONE_THREAD) $(BIN)/python benchmarks/cohorts.py $(if $(PART),--part "$(PART)") --cores $(CORES)

# After a change to the source: records which methods still give the same numbers. See CONTRIBUTING.md.
identities: .venv/installed-dev
	$(ONE_THREAD) PYTHONPATH=tests $(BIN)/python -m golden --why "$$WHY" --renew $(RENEW) --keep $(KEEP)

format: .venv/installed-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/snakefmt Snakefile rules workflow/Snakefile
	$(BIN)/python -m eegspan.study.reference > config/README.md

# Every network on this machine's GPU against its CPU. Without a card it uses a stand-in, and says so.
test-gpu: .venv/installed
	$(ONE_THREAD) PYTHONPATH=tests$${PYTHONPATH:+:$$PYTHONPATH} $(BIN)/python -m gpu

# Needs root, and Debian's slurm-wlm, munge and iproute2.
test-slurm: .venv/installed-dev
	PATH="$(CURDIR)/$(BIN):$$PATH" tests/slurm/with-slurm.sh pytest tests/slurm
