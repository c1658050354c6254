PYTHON ?= python3
BIN := .venv/bin
PECNET := $(BIN)/pecnet
RUNNABLE := .venv/.runnable
READY := .venv/.ready
TRACES := results/traces

.PHONY: demo test lint docs reference lowest bench validation ranking paper beyond failures clustering solvers

demo: $(RUNNABLE)
	$(PECNET) run demo -o results/demo
	$(PECNET) report results/demo -o results/demo/report.html
	@echo "Open results/demo/report.html"

test: $(READY)
	$(BIN)/pytest -q -n auto

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(READY)
	$(BIN)/python docs/site/reference.py --check
	$(BIN)/mkdocs build -f docs/site/mkdocs.yml
	@echo "Open build/manual/index.html"

reference: $(READY)
	$(BIN)/python docs/site/reference.py

# A smoke test on the lowest version of each library that setup.cfg allows.
lowest:
	$(PYTHON) -m venv --clear build/lowest
	$(PYTHON) tests/lowest/pins.py >build/lowest/pins.txt
	build/lowest/bin/pip install -q --no-compile -r build/lowest/pins.txt pytest -e .
	build/lowest/bin/pytest -q --noconftest tests/lowest/smoke.py

bench: $(READY)
	$(BIN)/pytest -q benchmarks --benchmark-columns=min,rounds --raw results/performance/bench.txt
	$(BIN)/python benchmarks/scale.py >results/performance/scale.txt
	$(BIN)/python benchmarks/billing.py >results/performance/billing.txt
	@cat results/performance/scale.txt

# The figures of the models' pages that need no outside data.
validation: $(READY)
	$(BIN)/python benchmarks/queueing.py >results/wired/queueing.txt
	$(BIN)/python benchmarks/against_ns3.py
	$(BIN)/python benchmarks/low_power.py >results/radio/low_power.csv
	$(BIN)/python benchmarks/coverage_protocols.py >results/coverage/protocols.txt
	$(BIN)/python benchmarks/rivals.py >results/coverage/rivals.txt

# The studies. Each does only its missing runs, then writes its tables and figures under results/.

ranking: $(READY)
	for section in General Overhearing Crashes EvenDeployment RealRadio; do \
		$(PECNET) run ranking -c $$section -o $(TRACES)/ranking || exit; done
	$(PECNET) summary $(TRACES)/ranking --csv results/ranking/protocols.csv >/dev/null
	$(PECNET) plot $(TRACES)/ranking --kind ranking -o results/ranking/ranking.png

# The paper's figures 5 to 9, from a folder of traces, to files with a prefix.
define figures
$(PECNET) plot $(TRACES)/$1 --kind coverage --where nodes=200 -o $2figure5-coverage.png
$(PECNET) plot $(TRACES)/$1 --kind active --where nodes=200 -o $2figure6-active.png
$(PECNET) plot $(TRACES)/$1 --metric energy_per_period_95 --metric energy_per_period_50 -o $2figure7-energy.png
$(PECNET) plot $(TRACES)/$1 --metric lifetime_95 --metric lifetime_50 -o $2figure8-lifetime.png
$(PECNET) plot $(TRACES)/$1 --kind lifetimes --where protocol=PeCO --where protocol=DiLCO -o $2figure9-levels.png
endef

paper: $(READY)
	$(PECNET) run paper -o $(TRACES)/paper
	$(PECNET) run paper -c Reconstruction -o $(TRACES)/reconstruction
	$(PECNET) run paper -c ReconstructionWeights -o $(TRACES)/reconstruction-weights
	$(PECNET) run paper -c Weights -o $(TRACES)/weights
	$(PECNET) run paper -c Readings -o $(TRACES)/readings
	$(PECNET) run paper -c NoReuse -o $(TRACES)/no-reuse
	$(PECNET) run paper -c Perimeter -o $(TRACES)/perimeter
	$(PECNET) summary $(TRACES)/paper --csv results/paper/protocols.csv >/dev/null
	$(PECNET) summary $(TRACES)/reconstruction --csv results/paper/reconstruction.csv >/dev/null
	$(PECNET) summary $(TRACES)/reconstruction-weights --csv results/paper/reconstruction-weights.csv >/dev/null
	$(PECNET) summary $(TRACES)/weights --csv results/paper/weights.csv >/dev/null
	$(PECNET) summary $(TRACES)/readings --csv results/paper/readings.csv >/dev/null
	$(PECNET) summary $(TRACES)/no-reuse --csv results/paper/no-reuse.csv >/dev/null
	$(PECNET) plot $(TRACES)/perimeter --kind perimeter --node 0 -o results/paper/figure1-2-perimeter.png
	$(call figures,paper,results/paper/)
	$(call figures,reconstruction,results/paper/reconstruction-)
	$(PECNET) plot $(TRACES)/weights --metric lifetime_95 --metric lifetime_50 --x alpha -o results/paper/weights.png
	$(PECNET) report $(TRACES)/paper -o results/paper/report.html

beyond: $(READY)
	$(PECNET) run beyond -o $(TRACES)/beyond
	$(PECNET) run beyond -c Rivals -o $(TRACES)/beyond-rivals
	$(PECNET) run beyond -c Overhearing -o $(TRACES)/beyond-overhearing
	$(PECNET) run beyond -c MultiPeriod -o $(TRACES)/multi-period
	$(PECNET) run beyond -c Unequal -o $(TRACES)/unequal
	$(PECNET) run beyond -c SeamParts -o $(TRACES)/seam-parts
	$(BIN)/python benchmarks/levels.py results/beyond/runs.csv $(TRACES)/beyond $(TRACES)/beyond-rivals \
		$(TRACES)/beyond-overhearing >results/beyond/levels.txt
	$(PECNET) summary $(TRACES)/multi-period --csv results/beyond/multi-period.csv >/dev/null
	$(PECNET) summary $(TRACES)/unequal --csv results/beyond/unequal.csv >/dev/null
	$(PECNET) summary $(TRACES)/seam-parts --csv results/beyond/seam-parts.csv >/dev/null
	$(PECNET) plot $(TRACES)/beyond --kind coverage -o results/beyond/coverage.png

failures: $(READY)
	$(PECNET) run failures -o $(TRACES)/crashes
	$(PECNET) run failures -c Loss -o $(TRACES)/loss
	$(PECNET) run failures -c Strike -o $(TRACES)/strike
	$(PECNET) summary $(TRACES)/crashes --csv results/failures/crashes.csv >/dev/null
	$(PECNET) summary $(TRACES)/loss --csv results/failures/loss.csv >/dev/null
	$(PECNET) plot $(TRACES)/crashes --metric early_coverage --metric early_active_ratio --x failure \
		-o results/failures/crashes.png
	$(PECNET) plot $(TRACES)/loss --metric early_coverage --metric early_active_ratio --x loss \
		-o results/failures/loss.png
	$(PECNET) plot $(TRACES)/strike --kind coverage -o results/failures/strike.png

clustering: $(READY)
	$(PECNET) run leach -c Published -o $(TRACES)/published
	$(PECNET) run leach -c Chain -o $(TRACES)/chain
	$(PECNET) run leach -c Billed -o $(TRACES)/billed
	for study in published chain billed; do \
		$(PECNET) summary $(TRACES)/$$study --csv results/clustering/$$study.csv >/dev/null || exit; done

solvers: $(READY)
	$(PECNET) run solvers -j 1 -o $(TRACES)/solvers
	$(PECNET) summary $(TRACES)/solvers --csv results/solvers/lifetime.csv >/dev/null
	$(PECNET) plot $(TRACES)/solvers --metric lifetime_50 --metric energy_per_period_50 --x solver \
		-o results/solvers/lifetime.png
	$(PECNET) bench-solver peco --nodes 100 --nodes 200 --nodes 300 --periods 1 --repeat 3 --sample 30 \
		-o results/solvers/latency.png >results/solvers/latency.txt
	$(PECNET) run solvers -c Probing -j 1 -o $(TRACES)/solvers-probing
	$(PECNET) summary $(TRACES)/solvers-probing --csv results/solvers/lifetime-probing.csv >/dev/null
	$(PECNET) bench-solver peco --nodes 100 --nodes 200 --nodes 300 --periods 1 --repeat 3 --sample 30 --probing \
		>results/solvers/latency-probing.txt

$(RUNNABLE): setup.cfg
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q --no-compile -e .
	touch $@

$(READY): setup.cfg
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e ".[dev]"
	touch $@ $(RUNNABLE)
