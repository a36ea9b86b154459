#include "bind/bind.h"
#include "bind/date_labels.h"

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

// Passing through a function of no arguments is the cast that compilers accept without a warning.
#define DECLARE_ROUTINE(name) {#name, (DL_FUNC)(void (*)(void))smdrisk_##name, 1},
static const R_CallMethodDef routines[] = {
#include "bind/routines.h"
    {NULL, NULL, 0}};

attribute_visible void R_init_smdrisk(DllInfo *dll);

void R_init_smdrisk(DllInfo *dll) {
  R_registerRoutines(dll, NULL, routines, NULL, NULL);
  R_useDynamicSymbols(dll, FALSE);
  R_forceSymbols(dll, TRUE);
  register_date_labels(dll);
}
