# What the stages share. Each runs from the project's root, with an empty folder in $WORK.

root=$PWD
dependencies=$root/.build/cran${R_LIBS:+:$R_LIBS}
export R_LIBS=$root/.build/ci/library:$dependencies
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
# Most code of the tests runs once, so compiling it takes longer than it saves.
export R_ENABLE_JIT=0
# See tests/testthat/helper-common.R.
export SMDRISK_TESTS=${SMDRISK_TESTS:-brief}
c_warnings="-Wall -Wextra -Wpedantic -Wstrict-prototypes -Wvla"
if [ -d "$root/../shared/data" ]; then export SMDRISK_DATA=${SMDRISK_DATA:-$root/../shared/data}; fi

fail() {
  echo "$*" >&2
  exit 1
}

skip() {
  echo "$*" | tee "$WORK/skipped"
  exit 0
}

# A pattern for tools/test.R. The other files test readers, dates and samples, and need no solver.
tests_that_solve() {
  local solves='glpk|minimize_|portfolio|frontier|optima|polytope|set_query|prox|smd\(|rsa\('
  echo "^($(grep -lE "$solves" tests/testthat/test-*.R | sed 's|.*/test-||; s|\.R$||' | paste -sd '|'))\$"
}

# The project's files that match the patterns, committed or not, without build products.
sources() {
  git ls-files --cached --others --exclude-standard -- "$@" | sort -u | while read -r file; do
    if [ -f "$file" ]; then echo "$file"; fi
  done
}

copy_sources() {
  mkdir -p "$1"
  sources | tar -cf - -T - | tar -xf - -C "$1"
}

# Makes a new library in $WORK the only one with this package in it.
use_own_library() {
  mkdir -p "$WORK/library"
  export R_LIBS=$WORK/library:$dependencies
}

# Builds with the caller's environment, and these options of R CMD INSTALL.
install_variant() {
  use_own_library
  copy_sources "$WORK/smdrisk"
  MAKEFLAGS=-s R CMD INSTALL --no-docs -l "$WORK/library" "$@" "$WORK/smdrisk"
}

# What LD_PRELOAD must hold for R, which is not instrumented, to run under the address sanitizer.
sanitizer_runtime() {
  for name in libasan.so libstdc++.so; do $(R CMD config CC) -print-file-name=$name; done | xargs
}

# What a compiler needs to read src/. R's headers count as the system's, so they draw no warnings.
c_flags() {
  echo "-std=gnu11 -Isrc -Iinst/include -DR_NO_REMAP -DSTRICT_R_HEADERS"
  R CMD config --cppflags | sed 's/-I/-isystem /g'
}
