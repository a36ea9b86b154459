#' What this build of smdrisk can do
#'
#' The inner loops are compiled for several instruction sets, and the fastest that the processor
#' runs is chosen at each call. The environment variable `SMDRISK_SIMD` picks another: `"scalar"`
#' for the portable loops, `"avx2"` or `"avx512"`. One that the processor lacks is ignored.
#'
#' GLPK is found when the package is installed. A linear cost on a table, and so every portfolio,
#' is solved without it. Two-stage programs and [risk_eprm()] need it, and without it other costs on
#' a table are solved only to a default `tol` of 0.005. To get it, install `libglpk-dev` (Debian,
#' Ubuntu), `glpk-devel` (Fedora) or `glpk` (Homebrew), and install smdrisk again.
#'
#' @return A list: `simd`, the name of the loops in use, and `glpk`, `TRUE` or `FALSE`.
#' @examples
#' smdrisk_capabilities()
#' @export
smdrisk_capabilities <- function() {
  .Call(C_capabilities, list())[c("simd", "glpk")]
}

# Every value of SMDRISK_SIMD that this processor runs.
kernel_sets <- function() {
  .Call(C_capabilities, list())$kernel_sets
}
