// An extended polyhedral risk measure in general, from the matrices of (2.2).
#ifndef SMDRISK_ORACLE_EPRM_H
#define SMDRISK_ORACLE_EPRM_H

#include "oracle/risk.h"

// They meet (A1') to (A4'). All is borrowed.
typedef struct {
  polyhedron first; // Y1, within a finite box
  polyhedron dual;  // the set (2.13) of (lambda1, lambda2)
  sparse A2, B20, B21;
  const double *c1, *c2, *a2, *k2, *k2_tilde;
} eprm_matrices;

// The term weight * (c1'y + Q(y, z)). Its pieces are the vertices of the dual (2.14).
risk_term *risk_term_eprm(context *ctx, double weight, eprm_matrices given);

// The rest solve the program (2.2) itself, without the term's weight.
// The risk of the losses, thresholds that attain it, and unless q is NULL, a subgradient's weights.
double eprm_best(risk_term *term, const eprm_matrices *given, loss_table z, double *y, double *q);
// Evens out row weights of nearly equal density, and returns their constant: -Inf if there is none.
double eprm_conjugate(const risk_term *term, const eprm_matrices *given, loss_table z, double *q);
// An interval, as wide as rounding, around the risk of the constant z.
interval eprm_of_constant(context *ctx, const eprm_matrices *given, double z);
// Shrinks the box so that it keeps every y with c1'y + Q(y, z) <= cap.
void eprm_narrow(context *ctx, const eprm_matrices *given, double z, double cap, double *lower,
                 double *upper);

#endif
