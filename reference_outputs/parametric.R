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

# The families with ratios. Each has exp(coefficient) and its Wald limits, as rows.
ratios <- function(fit, sign = 1) {
  b <- tail(coef(fit), 3)
  errors <- sqrt(diag(vcov(fit)))[names(b)]
  short(exp(sign * cbind(b, b - sign * 1.959964 * errors, b + sign * 1.959964 * errors)))
}
y <- as.integer(signal - 0.5 + rlogis(n) > 0)
fit <- glm(y ~ x, binomial)
binary <- case("binary", y, family = "logistic", cdf = short(cbind(1 - fitted(fit))),
               ratios = ratios(fit), loglik = c(logLik(fit)))

y <- findInterval(signal + rlogis(n), c(-2, -1.5, 0.5, 2.5))
fit <- polr(factor(y) ~ x, Hess = TRUE)
odds <- case("levels", y, family = "logistic", ratios = ratios(fit), loglik = c(logLik(fit)),
             cdf = short(t(apply(fitted(fit), 1, cumsum))[, 1:4]))

# The baseline hazard is a bathtub, which no Weibull model has.
life <- pmin(rweibull(n, 0.6, 12 * exp(-signal / 1.2)), rweibull(n, 3, 4 * exp(-signal / 6)))
watched <- runif(n, 0, 8)
y <- signif(pmin(life, watched), 4)
event <- as.integer(life <= watched)
fit <- coxph(Surv(y, event) ~ x)
times <- c(0.5, 2, 3.5)
baseline <- basehaz(fit, centered = FALSE)
hazard <- baseline$hazard[findInterval(times, baseline$time)]
cox <- case("lifetimes", y, family = "hazards", event = event, times = times, ratios = ratios(fit),
            cdf = short(1 - exp(-outer(exp(drop(x %*% coef(fit))), hazard))))

exposure <- round(runif(n, 0.5, 3), 2)
counted <- function(family, y, fit) {
  case(family, y, family = family, exposure = exposure, means = short(fitted(fit)),
       ratios = ratios(fit), loglik = c(logLik(fit)))
}
y <- rpois(n, exposure * exp(signal / 2))
plain <- counted("poisson", y, glm(y ~ x + offset(log(exposure)), poisson))
y <- rnbinom(n, 1.5, mu = exposure * exp(signal / 2))
dispersed <- counted("negative-binomial", y, glm.nb(y ~ x + offset(log(exposure))))
cases <- c(cases, list(binary, odds, cox, plain, dispersed))

source <- paste0("R ", getRversion(), ", MASS ", packageVersion("MASS"), ", survival ",
                 packageVersion("survival"))
jsonlite::write_json(list(source = source, cases = cases), "parametric.json", digits = NA, auto_unbox = TRUE)
