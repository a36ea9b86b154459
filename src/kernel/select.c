#include "kernel/select.h"

#include "kernel/array.h"

typedef struct {
  double value, mass;
} atom;

// Quickselect, in passes with no branch to mispredict. Ties cost nothing. Overwrites the atoms.
static double select_atom(atom *atoms, size_t count, double above) {
  for (uint64_t picker = count;;) {
    picker = picker * 6364136223846793005U + 1442695040888963407U;
    const double pivot = atoms[(picker >> 24) % count].value;
    size_t higher = 0, lower = 0;
    double mass_higher = 0, mass_not_lower = 0;
    for (size_t i = 0; i < count; i++) {
      const int is_higher = atoms[i].value > pivot, is_lower = atoms[i].value < pivot;
      higher += (size_t)is_higher;
      lower += (size_t)is_lower;
      mass_higher += is_higher * atoms[i].mass;
      mass_not_lower += (1 - is_lower) * atoms[i].mass;
    }
    const bool up = mass_higher > above && higher > 0;
    if (!up && (mass_not_lower > above || lower == 0)) return pivot;
    if (!up) above -= mass_not_lower;
    const double side = up ? 1 : -1;
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
      const atom next = atoms[i];
      atoms[kept] = next;
      kept += side * next.value > side * pivot;
    }
    count = kept;
  }
}

// An interval that very likely holds the quantile, from evenly spaced values.
static interval likely_bracket(const double *values, const double *mass, size_t count,
                               double above) {
  enum { PROBES = 1024 };
  interval bracket = {-INFINITY, INFINITY};
  if (count < 4 * (size_t)PROBES) return bracket;
  atom probes[PROBES], same[PROBES];
  const double stride = (double)count / PROBES;
  double total = 0;
  for (size_t k = 0; k < PROBES; k++) {
    const size_t i = (size_t)((double)k * stride);
    same[k] = probes[k] = (atom){values[i], stride * (mass ? mass[i] : 1)};
    total += probes[k].mass;
  }
  const double margin = 4 * sqrt(above * total / PROBES) + 4 * total / PROBES;
  if (above > margin) bracket.high = select_atom(probes, PROBES, above - margin);
  if (above + margin < total) bracket.low = select_atom(same, PROBES, above + margin);
  return bracket;
}

double upper_quantile(context *ctx, const double *values, const double *mass, size_t count,
                      double above) {
  if (count == 0) return NAN;
  const size_t scope = scope_begin(ctx);
  size_t capacity = fewer(count, 1024 + count / 8), kept = 0;
  atom *atoms = NEW(ctx, atom, capacity);
  interval bracket = likely_bracket(values, mass, count, above);
  double mass_higher = 0;
  for (bool whole = false;; whole = true) {
    double mass_kept = 0;
    for (size_t i = 0; i < count; i++) {
      if (values[i] < bracket.low) continue;
      const double weight = mass ? mass[i] : 1;
      if (values[i] > bracket.high) {
        mass_higher += weight;
        continue;
      }
      if (kept == capacity) atoms = RESIZE(ctx, atom, atoms, capacity = fewer(count, 2 * capacity));
      atoms[kept++] = (atom){values[i], weight};
      mass_kept += weight;
    }
    if (whole || kept == count || (mass_higher <= above && mass_higher + mass_kept > above)) break;
    bracket = (interval){-INFINITY, INFINITY};
    mass_higher = 0;
    kept = 0;
  }
  const double quantile = select_atom(atoms, kept, above - mass_higher);
  scope_end(ctx, scope);
  return quantile;
}
