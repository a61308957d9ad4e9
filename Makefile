# Every target makes the virtual environment that it needs. `make help` lists them.

PYTHON     ?= python3
VENV       ?= .venv
SOLVER     ?= ap-mo-cma-es up-mo-cma-es random-search
BUDGET     ?= 1000
FUNCTIONS  ?= 1-55
DIMENSIONS ?= 2,3,5,10
INSTANCES  ?= 1-5
JOBS       ?=
OUTPUT     ?= results
REPORT     ?= report

RUNNER  = "$(VENV)/bin/coco-runner"
WORKERS = $(if $(JOBS),--jobs $(JOBS))
# `timing` and `paper` have settings of their own, and take only the variables that the user set.
given = $(if $(filter-out file,$(origin $(1))),$(2) "$($(1))")
GIVEN = $(call given,BUDGET,--budget) $(call given,FUNCTIONS,--functions) \
	$(call given,DIMENSIONS,--dimensions) $(call given,INSTANCES,--instances)
PAPER = --config examples/paper2016.toml $(strip $(GIVEN) $(call given,OUTPUT,--output) $(WORKERS))
# Under PYTHONDONTWRITEBYTECODE, each process that a test starts would parse our source anew.
PYTEST = "$(VENV)/bin/python" -m compileall -q coco_runner postprocess solvers && \
	"$(VENV)/bin/python" -m pytest -n 2 --dist worksteal

.DEFAULT_GOAL := help
.PHONY: bbob-biobj run report compare timing paper test quick docs help
.NOTPARALLEL:

bbob-biobj: $(VENV)/.installed ## Run an experiment of a few minutes, and report on it
	$(RUNNER) run $(SOLVER) --budget "$(BUDGET)" --functions "$(FUNCTIONS)" \
		--dimensions "$(DIMENSIONS)" --instances "$(INSTANCES)" --output "$(OUTPUT)" $(WORKERS)
	$(RUNNER) report "$(OUTPUT)" --output "$(REPORT)"

run: bbob-biobj ## The same

report: $(VENV)/.installed ## Report on the results again
	$(RUNNER) report "$(OUTPUT)" --output "$(REPORT)"

compare: $(VENV)/.installed ## Compare them with UP-MO-CMA-ES and HMO-CMA-ES from COCO's archive
	$(RUNNER) report "$(OUTPUT)" --against UP-MO-CMA-ES --against HMO-CMA-ES \
		--output "$(REPORT)-compare"

timing: $(VENV)/.installed ## Measure the time per evaluation
	$(RUNNER) timing $(SOLVER) $(strip $(GIVEN) $(call given,OUTPUT,--output))

paper: $(VENV)/.installed ## Estimate, then run, the 2016 paper's full experiment (days of CPU time)
	$(RUNNER) run $(PAPER) --dry-run
	$(RUNNER) run $(PAPER)

test: $(VENV)/.installed-test ## Run the tests
	$(PYTEST)

quick: $(VENV)/.installed-test ## Lint, check types, and run the tests that are not marked slow
	"$(VENV)/bin/ruff" check .
	"$(VENV)/bin/ruff" format --check .
	"$(VENV)/bin/mypy"
	$(PYTEST) -m "not slow"

docs: $(VENV)/.installed-docs ## Build the manual as a site; a broken link fails it
	rm -rf site
	"$(VENV)/bin/python" -m sphinx --quiet --fail-on-warning docs site
	@echo 'The manual: site/index.html'

help: ## Show this list
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  make %-11s %s\n", $$1, $$2}' Makefile
	@echo
	@echo 'Variables, as in: make bbob-biobj SOLVER=nsga-ii BUDGET=1e4 OUTPUT=results-long'
	@echo '  SOLVER="$(SOLVER)" BUDGET=$(BUDGET) FUNCTIONS=$(FUNCTIONS)'
	@echo '  DIMENSIONS=$(DIMENSIONS) INSTANCES=$(INSTANCES) JOBS=$(or $(JOBS),(all cores))'
	@echo '  OUTPUT=$(OUTPUT) REPORT=$(REPORT) PYTHON=$(PYTHON) VENV=$(VENV)'

$(VENV)/.created:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo 'coco-runner needs Python 3.11 or newer: try make PYTHON=python3.11'; exit 1; }
	$(PYTHON) -m venv "$(VENV)"
	@touch "$@"

$(VENV)/.installed: pyproject.toml $(VENV)/.created
	"$(VENV)/bin/python" -m pip install --quiet --disable-pip-version-check --editable .
	@touch "$@"

$(VENV)/.installed-test $(VENV)/.installed-docs: $(VENV)/.installed-%: pyproject.toml $(VENV)/.created
	"$(VENV)/bin/python" -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch "$@" "$(VENV)/.installed"
