# Each target first installs what it lacks. The package goes into .build/, not into your library.
#   make demo                   solve a portfolio problem
#   make test [FILTER=smps]     run the tests, or the files whose names match
#   make bench [ONLY=portfolio] run the benchmarks, or one of them
#   make install                install into your own R library
#   make doc                    write NAMESPACE and man/ from the comments in R/
#   make clean

LIBRARY = $(CURDIR)/.build/library
WITH_LIBRARY = R_LIBS="$(LIBRARY):$(CURDIR)/.build/cran$${R_LIBS:+:$$R_LIBS}"
ONLY = $(filter-out common common-%,$(basename $(notdir $(wildcard bench/*.R))))

.PHONY: demo test bench build install doc clean

demo: build
	@$(WITH_LIBRARY) Rscript -e 'library(smdrisk)' \
	  -e 'min_risk_portfolio(returns_from_prices(EuStockMarkets), risk_cvar(tail = 0.05))'

test: build
	@tools/provide test
	@$(WITH_LIBRARY) Rscript tools/test.R $(if $(FILTER),'$(FILTER)')

bench: build
	@tools/provide test bench
	@tools/peers
	@failed=0; for name in $(ONLY); do \
	  echo "== bench/$$name.R"; \
	  $(WITH_LIBRARY) OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 Rscript bench/$$name.R || failed=1; \
	done; exit $$failed

build:
	@tools/provide run
	@echo "Building smdrisk in .build/library"
	@mkdir -p "$(LIBRARY)"
	@$(WITH_LIBRARY) MAKEFLAGS='-s -j2' R CMD INSTALL --no-lock -l "$(LIBRARY)" . > .build/install.log 2>&1 || \
	  { cat .build/install.log; exit 1; }

install:
	@tools/provide --user-library run
	@MAKEFLAGS='-s -j2' R CMD INSTALL .

doc:
	@tools/provide run doc
	@$(WITH_LIBRARY) Rscript tools/document.R

clean:
	./cleanup
	rm -rf .build
