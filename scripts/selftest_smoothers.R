# The smoothers that R lacks, for selftest_reference.py: their definitions, with lm.wfit on each
# window. They show that the Fortran was compiled rightly. They are no evidence about the code that
# was run in 1982 or 1983. No x may be tied.

# The weighted line through each row's window, at that row. With `left_out`, it does not use the row.
running_line <- function(x, y, w, window, left_out = FALSE) {
  sapply(seq_along(x), function(j) {
    rows <- if (left_out) setdiff(window(j), j) else window(j)
    lm.wfit(cbind(1, x[rows] - x[j]), y[rows], w[rows])$coefficients[[1]]
  })
}

# The reconstruction of the supersmoother of 1982, on sorted x. Windows move inward at the ends.
supsmu_1982 <- function(x, y, w, alpha, respan) {
  n <- length(x)
  smooth <- function(v, span, ...) {
    half <- floor(span * n / 2 + 0.5)
    running_line(x, v, w, function(j) min(max(j - half, 1), n - 2 * half) + 0:(2 * half), ...)
  }
  spans <- c(0.05, 0.2, 0.5)
  fits <- sapply(spans, smooth, v = y, left_out = TRUE)
  best <- spans[apply(apply(abs(y - fits), 2, smooth, respan), 1, which.min)]
  chosen <- smooth(best + alpha * (0.5 - best), respan)
  sapply(1:n, function(j) approx(spans, fits[j, ], chosen[j], rule = 2)$y)
}

# Projection pursuit's smooth of y on z, whose windows are cut off at the ends, and its slope
# between the rows half as far to either side.
ridge <- function(z, y, w, span) {
  n <- length(z)
  half <- floor(span * n / 2)
  rows <- order(z)
  z <- z[rows]
  fit <- running_line(z, y[rows], w[rows], function(j) max(1, j - half):min(n, j + half))
  low <- pmax(1, 1:n - half %/% 2)
  high <- pmin(n, 1:n + half %/% 2)
  cbind(fit, (fit[high] - fit[low]) / (z[high] - z[low]))[order(rows), ]
}
