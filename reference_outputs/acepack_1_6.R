# Writes acepack_1_6.json: the examples of acepack's help pages, its formula method and its test.
#
#   micromamba create -p ENV -c conda-forge r-acepack=1.6.3 r-jsonlite
#   ENV/bin/Rscript reference_outputs/acepack_1_6.R reference_outputs/acepack_1_6.json

library(acepack)
stopifnot(packageVersion("acepack") == "1.6.3")
pdf(NULL)
cases <- list()
keep <- function(title, ...) cases[[length(cases) + 1]] <<- list(name = title, ...)
keep_fit <- function(name, fit, ...) {
  keep(name, method = intersect(class(fit), c("ace", "avas")), ...,
       fields = setdiff(names(fit), ""), X = unname(t(fit$x)), y = fit$y, l = as.vector(fit$l),
       tx = signif(unname(fit$tx), 11), ty = signif(fit$ty, 11), rsq = fit$rsq,
       orig_rsq = fit$orig_rsq, m = fit$m, ty_summary = as.vector(summary(fit$ty)))
}

# Each help page's examples run as they stand. These stand-ins note the calls that they make.
seen <- new.env()
noting <- function(method) function(x, y) {
  calls <<- calls + 1
  fit <- method(x, y)
  keep_fit(paste("help", topic, calls), fit)
  fit
}
seen$ace <- noting(acepack::ace)
seen$avas <- noting(acepack::avas)
seen$acetest <- function(x, y = NULL) {
  calls <<- calls + 1
  test <- acepack::acetest(x, y)
  keep(paste("help", topic, calls), method = "acetest", fields = names(test), X = x, y = y,
       ace = test$ace, pval = test$pval, n = test$n, exact = test$exact,
       tp_quartiles = unname(quantile(test$tp, 1:3 / 4)))
  test
}
for (topic in c("ace", "avas", "acetest", "set_control")) {
  set.seed(1)
  calls <- 0
  eval(parse(text = example(topic, "acepack", character.only = TRUE, give.lines = TRUE)), seen)
}

set.seed(2)
n <- 40
d <- data.frame(a = runif(n), b = runif(n, 1, 3), c.d = rnorm(n))
d$y <- exp(sin(3 * d$a) + log(d$b) + rnorm(n) / 5)
d[] <- lapply(d, round, 6)
gaps <- d
gaps$a[c(2, 7)] <- NA
for (text in c("y ~ .", "y ~ b + a", "log(y) ~ a + log(b)", "y ~ I(a^2) + sqrt(b) + abs(c.d)",
               "y ~ a * b", "y ~ a + b^2 - 1", "y ~ poly(a, 2)", "y ~ a + I(b > 2)",
               "y ~ log(b, 10) + a")) {
  keep_fit(text, ace(as.formula(text), data = d), formula = text)
}
keep_fit("avas y ~ .", avas(y ~ ., data = d), formula = "y ~ .")
keep_fit("condition", ace(y ~ a + b, d, a > 0.1 & c.d < 1), formula = "y ~ a + b",
         subset = "a > 0.1 & c.d < 1")
keep_fit("row numbers", ace(y ~ a + b, d, 30:3), formula = "y ~ a + b", subset = 30:3)
keep_fit("negative rows", ace(y ~ a + b, d, -(1:5)), formula = "y ~ a + b", subset = -(1:5))
keep_fit("missing values", ace(y ~ a + b, gaps), formula = "y ~ a + b", gaps = c(2, 7))

defaults <- list(alpha = 5, span = 0, maxit = 20, nterm = 3, sml = 1e-30, eps = 1e-3,
                 spans = c(0.05, 0.2, 0.5))
for (control in list(list(alpha = 0), list(span = 0.4), list(maxit = 1), list(nterm = 6),
                     list(sml = 0.5), list(eps = 0.3), list(spans = c(0.125, 0.25, 0.75)))) {
  do.call(set_control, control)
  keep(paste("control", names(control)), method = "set_control", control = control,
       ace = ace(y ~ ., d)$rsq, avas = avas(y ~ ., d)$rsq, acetest = acetest(d[1:2], nperm = 1)$ace)
  do.call(set_control, defaults)
}

for (rows in c(6, 40)) for (correlation in c("pearson", "spearman", "kendall")) {
  x <- d$c.d[1:rows]
  y <- d$y[1:rows]
  test <- acetest(x, y, method = correlation)
  keep(paste("test", rows, correlation), method = "acetest", fields = names(test), X = x, y = y,
       correlation = correlation, ace = test$ace, pval = test$pval, n = test$n, exact = test$exact,
       tp_quartiles = unname(quantile(test$tp, 1:3 / 4, na.rm = TRUE)),
       tp = if (test$exact && correlation == "pearson") signif(sort(test$tp), 11))
}

as_json <- function(x) jsonlite::toJSON(x, auto_unbox = TRUE, digits = NA, null = "null",
                                        dataframe = "columns")
source <- paste0("acepack ", packageVersion("acepack"), " on ", R.version.string, ", by acepack_1_6.R")
writeLines(c(paste0('{"source": ', as_json(source), ', "data": ', as_json(d), ', "cases": ['),
             paste(sapply(cases, as_json), collapse = ",\n"), "]}"), commandArgs(TRUE)[1])
