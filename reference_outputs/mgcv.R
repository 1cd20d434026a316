# Writes mgcv.json: additive models by mgcv's REML. Run it in this folder.
library(mgcv)
set.seed(1)
n <- 300
x <- round(matrix(runif(3 * n), n), 4)
group <- sample(12, n, TRUE, 1:12)
w <- round(exp(runif(n, -1, 1)), 3)
data <- data.frame(a = x[, 1], b = x[, 2], c = x[, 3], g = factor(group))
case <- function(name, formula, x, kinds, signal, weights) {
  data$y <- round(signal + rnorm(n) / 3 / sqrt(weights), 4)
  data$weights <- weights
  fit <- gam(formula, data = data, weights = weights, method = "REML", knots = list(c = c(0, 1)))
  list(name = name, x = x, kinds = I(kinds), y = data$y, w = weights, edf = sum(fit$edf) - 1,
       fitted = round(fitted(fit), 5), errors = round(predict(fit, se.fit = TRUE)$se.fit, 5))
}
curves <- y ~ s(a, bs = "cr", k = 20) + s(b, bs = "cr", k = 20) + s(c, bs = "cc", k = 20)
kinds <- c("ordered", "ordered", "periodic")
signal <- sin(7 * x[, 1]) + 6 * (x[, 2] - 0.4)^2 + cos(2 * pi * x[, 3])
cases <- list(
  case("curves", curves, x, kinds, signal, rep(1, n)),
  case("weighted curves", curves, x, kinds, signal, w),
  case("random effects", y ~ a + s(g, bs = "re"), cbind(x[, 1], group), c("linear", "categorical"),
       x[, 1] + rnorm(12)[group] / 8, rep(1, n))
)
source <- paste("mgcv", packageVersion("mgcv"))
jsonlite::write_json(list(source = source, cases = cases), "mgcv.json", digits = NA, auto_unbox = TRUE)
