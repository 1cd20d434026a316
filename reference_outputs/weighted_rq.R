# Writes weighted_rq.json: weighted median regressions by quantreg. Run it in this folder.
set.seed(1)
case <- function(name, n, spread) {
  x <- round(matrix(rnorm(3 * n), n), 4)
  y <- round(drop(x %*% c(1, -2, 0)) + rt(n, 2), 4)
  w <- signif(exp(spread * rnorm(n)), 4)
  fit <- quantreg::rq(y ~ x, weights = w)
  list(name = name, x = x, y = y, w = w, coef = unname(coef(fit)), objective = sum(w * abs(resid(fit))))
}
cases <- list(case("mild", 80, 0.5), case("very unequal", 120, 4))
source <- paste("quantreg", packageVersion("quantreg"))
jsonlite::write_json(list(source = source, cases = cases), "weighted_rq.json", digits = NA, auto_unbox = TRUE)
