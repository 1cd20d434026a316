# Writes parametric.json: the special cases of penalised splines' model. Run it in this folder.
library(MASS)
library(survival)
set.seed(1)
n <- 400
x <- round(matrix(rnorm(3 * n), n), 3)
signal <- drop(x %*% c(1, -0.5, 0))
case <- function(name, y, ...) list(name = name, x = x, y = y, ...)
short <- function(values) signif(unname(values), 6)

y <- as.integer(signal - 0.5 + rnorm(n) > 0)
fit <- glm(y ~ x, binomial("probit"))
probit <- case("probit", y, cdf = short(cbind(1 - fitted(fit))),
               pvalues = short(coef(summary(fit))[-1, 4]))

y <- findInterval(signal + rnorm(n), c(-1.5, -1.2, 0.4, 2))
fit <- polr(factor(y) ~ x, method = "probit")
ordered <- case("ordered probit", y, cdf = short(t(apply(fitted(fit), 1, cumsum))[, 1:4]))

# `censored` is 1 where the true value is at least y, and -1 where it is at most y.
limited <- function(name, y, censored, dist) {
  low <- ifelse(censored < 0, NA, y)
  high <- ifelse(censored > 0, NA, y)
  fit <- survreg(Surv(low, high, type = "interval2") ~ x, dist = dist)
  case(name, y, censored = censored, dist = dist,
       quantiles = short(predict(fit, type = "quantile", p = c(0.1, 0.5, 0.9))))
}
life <- signif(exp(signal / 2 + rnorm(n) / 2), 4)
watched <- signif(rexp(n, 0.4), 4)
level <- round(signal + rnorm(n) / 2, 3)
limit <- sample(c(-1, -0.3), n, TRUE)
cases <- list(
  probit, ordered,
  limited("survival", pmin(life, watched), as.integer(life > watched), "lognormal"),
  limited("Tobit", pmin(pmax(level, limit), 1.5), (level > 1.5) - (level < limit), "gaussian")
)
source <- paste0("R ", getRversion(), ", MASS ", packageVersion("MASS"), ", survival ",
                 packageVersion("survival"))
jsonlite::write_json(list(source = source, cases = cases), "parametric.json", digits = NA, auto_unbox = TRUE)
