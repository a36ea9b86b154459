// Bounds on a portfolio's return or ratio.
#include "bind/bind.h"
#include "bound/portfolio.h"

ROUTINE(ratio_range) {
  const double *risk = doubles_field(ctx, args, "risk", 2);
  const interval ratio =
      ratio_range(number_field(ctx, args, "excess"), (interval){risk[0], risk[1]});
  SEXP out = record_begin();
  record_number(out, "lower", ratio.low);
  record_number(out, "upper", ratio.high);
  return record_end(out);
}

ROUTINE(ratio_ceiling) {
  return Rf_ScalarReal(ratio_ceiling(number_field(ctx, args, "price"),
                                     number_field(ctx, args, "least"),
                                     number_field(ctx, args, "least_risk")));
}

ROUTINE(return_ceiling) {
  const size_t count = field_length(args, "returns");
  return Rf_ScalarReal(
      return_ceiling(number_field(ctx, args, "cap"), number_field(ctx, args, "target"),
                     number_field(ctx, args, "least"), doubles_field(ctx, args, "returns", count),
                     doubles_field(ctx, args, "risks", count), count));
}
