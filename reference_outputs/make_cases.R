# Makes reference cases by calling R and acepack 1.4.1 as black boxes.
#
#     Rscript make_cases.R OUTPUT.json [COUNT] [SEED]
#
# Each case holds its inputs and R's outputs, with the field names of the stored files.

arguments <- commandArgs(trailingOnly = TRUE)
count <- if (length(arguments) > 1) as.integer(arguments[2]) else 600
set.seed(if (length(arguments) > 2) as.integer(arguments[3]) else 1)
suppressMessages(library(acepack))

pick <- function(choices, ...) choices[sample.int(length(choices), 1, ...)]

effects <- list(
  function(u) sin(2 * pi * u), function(u) 2 * u, function(u) 4 * (u - 0.5)^2,
  function(u) -exp(u), function(u) 2 * abs(u - 0.3)
)

# Every column lies within [0, 1] or is a small code, so the problem is well scaled.
random_problem <- function(number) {
  n <- round(exp(runif(1, log(5), log(5000))))
  p <- pick(1:min(6, max(1, n %/% 5)))
  flags <- sample(1:5, p + 1, replace = TRUE, prob = c(5, 1, 2, 1, 1))
  tied <- runif(1) < 0.4
  X <- matrix(runif(n * p), n, p)
  signal <- rowSums(sapply(1:p, function(i) pick(effects)[[1]](X[, i])))
  y <- signal + rnorm(n, sd = pick(c(0.1, 0.3, 1)))
  y <- pick(list(identity, function(v) exp(v / 2), function(v) -v))[[1]](y)
  columns <- cbind(X, (y - min(y)) / (max(y) - min(y)))
  for (i in 1:(p + 1)) {
    if (flags[i] == 5) {
      columns[, i] <- ceiling(pick(2:6) * rank(columns[, i]) / n)
    } else if (tied && runif(1) < 0.6) {
      columns[, i] <- round(columns[, i], pick(1:2))
    }
  }
  list(
    name = paste0("random_", number), X = columns[, 1:p, drop = FALSE], y = columns[, p + 1],
    w = if (runif(1) < 0.3) runif(n, 0.2, 3) else rep(1, n), l = flags, well_scaled = TRUE
  )
}

real_problem <- function(name, frame, response, standardise) {
  frame <- as.matrix(na.omit(frame))
  if (standardise) frame <- scale(frame)
  list(
    name = paste0(name, if (standardise) "_standardised"),
    X = unname(frame[, colnames(frame) != response]), y = unname(frame[, response]),
    w = rep(1, nrow(frame)), l = rep(1, ncol(frame)), well_scaled = standardise
  )
}

fit <- function(method, problem) {
  numbered <- function(flag) {
    numbers <- c(seq_len(ncol(problem$X)), 0)[problem$l == flag]
    if (length(numbers)) numbers
  }
  result <- method(
    problem$X, problem$y, problem$w,
    cat = numbered(5), mon = numbered(3), lin = numbered(4), circ = numbered(2)
  )
  list(tx = result$tx, ty = result$ty, rsq = result$rsq, ierr = max(0, result$ierr))
}

methods <- list(
  ace = function(problem) fit(ace, problem),
  avas = function(problem) fit(avas, problem),
  supsmu = function(problem) {
    list(ty = supsmu(problem$X[, 1], problem$y, problem$w, periodic = problem$l[1] == 2)$y)
  }
)

# How far R's own answer moves when little but its rounding changes: y, the weights and each
# predictor that is not periodic are multiplied by constants within 1e-12 of 1.
own_change <- function(method, problem, result) {
  max(sapply(seq_len(if (length(problem$y) < 100) 24 else 2), function(k) {
    problem$X <- sweep(problem$X, 2, 1 - k * 1.1e-14 * head(problem$l != 2, -1), "*")
    problem$y <- problem$y * (1 - k * 3.7e-14)
    problem$w <- problem$w * (1 - k * 2.3e-14)
    again <- method(problem)
    max(abs(c(again$tx - result$tx, again$ty - result$ty)))
  }))
}

solve_problem <- function(problem) {
  for (name in names(methods)) {
    result <- methods[[name]](problem)
    problem[[name]] <- c(result, own_change = own_change(methods[[name]], problem, result))
  }
  problem
}

real <- list(
  trees = "Volume", stackloss = "stack.loss", airquality = "Ozone", mtcars = "mpg"
)
problems <- lapply(seq_len(count), random_problem)
for (name in names(real)) {
  for (standardise in c(FALSE, TRUE)) {
    problems[[length(problems) + 1]] <- real_problem(name, get(name), real[[name]], standardise)
  }
}
source_note <- paste0(R.version.string, ", with acepack ", packageVersion("acepack"))
jsonlite::write_json(
  list(source = source_note, cases = lapply(problems, solve_problem)),
  arguments[1], digits = I(17), auto_unbox = TRUE, na = "null"
)
