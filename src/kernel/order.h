#ifndef SMDRISK_KERNEL_ORDER_H
#define SMDRISK_KERNEL_ORDER_H

#include "kernel/context.h"

// A new array of the `count` positions, from that of the greatest value to that of the least. Ties
// keep their order. It takes linear time.
size_t *order_falling(context *ctx, const double *values, size_t count);

#endif
