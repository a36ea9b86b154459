// One set of kernels. The including file defines LANES, TARGET, KERNEL_SET, KERNEL_NAME, LANE_MAX
// and LANE_MIN.
#include "kernel/kernels.h"
#include "kernel/lanes.h"
#include "kernel/lanes_entropy.h"
#include "kernel/lanes_linear.h"
#include "kernel/lanes_pointwise.h"
#include "kernel/lanes_random.h"
#include "kernel/lanes_tiles.h"

const kernels KERNEL_SET = {
    .name = KERNEL_NAME,
    .dot = dot,
    .sized_dot = sized_dot,
    .multiply = multiply,
    .add_scaled = add_scaled,
    .extremes = find_extremes,
    .exp = exponentials,
    .log = logarithms,
    .reweight = reweight,
    .clip = clip,
    .rows_dot = rows_dot,
    .rows_add = rows_add,
    .rows_moments = rows_moments,
    .columns_mix = columns_mix,
    .lower_products = lower_products,
    .single_products = single_products,
    .uniforms = uniforms,
    .signs = signs,
};
