# Writes survival_scores.json: scores of given predictions, by survival. Run it in this folder.
library(survival)
set.seed(1)
case <- function(name, n, digits, weighted) {
  x <- matrix(round(rnorm(2 * n), digits), n)
  life <- round(exp(x[, 1] + x[, 2] / 2 + rnorm(n)), digits) + 1
  end <- round(rexp(n, 0.3), digits) + 1
  y <- pmin(life, end)
  event <- life <= end
  w <- if (weighted) sample(1:4, n, TRUE) else rep(1, n)
  group <- sample(25, n, TRUE)
  each <- lapply(1:2, function(k) concordance(Surv(y, event) ~ x[, k], weights = w, influence = 1))
  difference <- each[[1]]$dfbeta - each[[2]]$dfbeta
  times <- unname(quantile(y[event], c(0.2, 0.5, 0.8), type = 1))
  curve <- summary(survfit(Surv(y, event) ~ 1, weights = w), times = times)
  list(
    name = name, x = x, y = y, event = event, w = w, group = group, times = times,
    concordance = sapply(each, function(one) one$concordance),
    stderr = sqrt(sum(difference^2)), group_stderr = sqrt(sum(rowsum(difference, group)^2)),
    kaplan_meier = curve$surv, event_weights = rttright(Surv(y, event) ~ 1, weights = w)
  )
}
cases <- list(case("distinct", 100, 5, FALSE), case("tied and weighted", 120, 0, TRUE))
source <- paste("survival", packageVersion("survival"))
jsonlite::write_json(list(source = source, cases = cases), "survival_scores.json", digits = 11, auto_unbox = TRUE)
