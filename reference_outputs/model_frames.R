# Writes model_frames.json: what R's model.frame makes of chosen and of random formulas.
#
#   Rscript reference_outputs/model_frames.R reference_outputs/model_frames.json [COUNT] [SEED]
#
# The random ones are pasted together with few brackets, so that precedence decides their meaning.

library(splines)
arguments <- commandArgs(TRUE)
count <- if (length(arguments) > 1) as.integer(arguments[2]) else 400
invisible(Sys.setlocale("LC_COLLATE", "C"))

set.seed(1)
n <- 12
gaps <- function(x, rows) replace(x, rows, NA)
d <- data.frame(
  y = round(runif(n, 1, 9), 2), a = round(runif(n, 0.1, 3), 2), b = round(rnorm(n), 2),
  k = sample(rep(c(1, 2, 3, 4), 3)), m = gaps(sample(rep(c(-1.5, 0, 0.25, 2), 3)), c(2, 9)),
  c.d = (1:n * 10 - 5) / 100, t = gaps(sample(rep(c(TRUE, FALSE), 6)), 5),
  f = factor(gaps(sample(rep(c(1, 2, 10), 4)), 7)), g = gaps(sample(rep(c("u", "v", "3"), 4)), 11),
  o = ordered(sample(rep(c("low", "mid", "high"), 4)), c("low", "mid", "high"))
)
# These are the caller's variables.
x <- matrix(round(rnorm(3 * n), 2), n)
u <- round(rnorm(n), 2)
limit <- 1.5

chosen <- c(
  "1/y ~ a", "y^2 ~ a", "y - a ~ b", "y + b ~ a", "-y ~ a", "y * a ~ a", "y > 4 ~ a", "(y) ~ (a)",
  "y ~ .", "log(y/a) ~ .", "y ~ b + .", "y ~ a + y", "y ~ log(y)", "y ~ log(a) + log( a )",
  "y ~ a * b", "y ~ (a + b):k", "y ~ (a + b + k)^2", "y ~ a/b", "y ~ a %in% b", "y ~ a^2 + b**3",
  "y ~ a:a", "y ~ a * b - a", "y ~ 0 + a", "y ~ -1 + a", "y ~ a + b > 1", "y ~ !t + b > 1",
  "y ~ k %% 2 + a", "y ~ t | b > 0", "y ~ {a + b}", "y ~ `c.d` + f + g + o + t",
  "y[1:10] ~ a[3:12]", "y[-1] ~ a[-12]", "y[0:9] ~ a[9:1]", "y[-(1:2)] ~ g[-c(3, 5)]",
  "y[m > 0 | b > 0] ~ f[m > 0 | b > 0]", "y ~ x", "y ~ x[,1]", "y ~ x[, 2:3]", "y ~ x[, -2]",
  "y[1:9] ~ x[4:12, c(TRUE, FALSE, TRUE)]", "y ~ I(a * x[2, 3])", "y ~ abs(x)", "y ~ I(a - u[[2]])",
  "d$y ~ d$c.d + d[[\"a\"]] + d[, \"b\"] + d[, 4] + d$g",
  "y ~ cbind(a, t, b^2)", "y ~ I(1:12)", "y ~ I(1:length(y) - 1)", "y ~ I(-1:10^1)",
  "y ~ I(-a^2) + I(2^-a) + I(2^a^0.5)", "y ~ I(-k %% 3) + I(-k %/% 3) + I(2 * k %% 3)",
  "y ~ I((k > 1) + (b > 0))", "y ~ I(k > 1 & k < 4)", "y ~ I(a > mean(a))", "y ~ I(-t)",
  "y ~ I(c.d > mean(c.d[1:11]))", "y ~ I(m > 0 | TRUE) + a", "y ~ I(m > 0 & F) + a",
  "y ~ ifelse(m > 0, a, 0)", "y ~ ifelse(b > 0, \"up\", \"down\")", "y ~ ifelse(b > -1, a, NA)",
  "y ~ ifelse(b > 0, g, 1)", "y ~ I(b * ifelse(TRUE, a, 0))", "y ~ pmax(u, 0, b)",
  "y ~ I(m %in% c(0, NA))", "y ~ I(k == \"2\")", "y ~ I(t == \"TRUE\")", "y ~ I(f == g) + a",
  "y ~ as.numeric(f)", "y ~ as.numeric(as.character(f))", "y ~ as.numeric(g)", "y ~ as.numeric(o)",
  "y ~ as.numeric(factor(g))", "y ~ as.numeric(factor(5 * k))", "y ~ as.integer(as.factor(m))",
  "y ~ factor(k) + factor(b > 0)", "y ~ as.numeric(factor(k, levels = c(4, 1, 2)))",
  "y ~ I(factor(k, ordered = TRUE) > 2)", "y ~ round(c.d, 1) + round(c.d * 10) + round(y * 50, -1)",
  "y ~ floor(log(10^k, 10)) + log(base = 2, a)", "y ~ poly(a, 3)", "y ~ poly(b, 2, raw=TRUE)",
  "y ~ poly(m, degree = 2, raw = T)", "y ~ scale(m) + scale(x)", "y ~ scale(a, center = FALSE)",
  "y ~ scale(a, scale = FALSE)", "y ~ scale(a, 1, 2)", "y ~ bs(m, df = 4)",
  "y ~ bs(m, knots = c(0.1, 1), degree = 2)", "y ~ I(a * 2L + 1e-1 + .5 + pi)",
  "y ~ tanh((a/m) %/% b)", "y ~ I((b/m)^u) + tanh(b^(1/t))", "y ~ sign(1/(m %/% b))",
  "y ~ a + b + a:b:k", "y ~ a/b/k", "y ~ (a + b):k:u", "y ~ a:b:k - a", "y ~ a %in% b:k",
  "y ~ bs(a, knots = 1)", "y ~ bs(a, knots = c(2, 1))", "y ~ bs(a, 5, intercept = TRUE)", "y ~ bs(a)",
  "y ~ bs(a, df = 9, knots = 1.5)", "y ~ bs(a, df = 5, Boundary.knots = c(0.5, 2.5))",
  "y ~ bs(a, knots = 1, degree = 1, Boundary.knots = c(0, 4))", "y ~ scale(a)[, 1]",
  "y ~ (2 * scale(m))[, 1]", "y ~ poly(a, 1)[, 1] + poly(b, 2)[, 2]", "y ~ scale(x)[, 2]",
  "y[2:9] ~ scale(a)[3:10, ]", "y ~ I(a * 0x10 + 0xAL)",
  # R refuses these.
  "y ~ a + 2", "y ~ 2 * a", "y ~ a^b", "y ~ \"a\"", "y ~ I(1 < k < 4)", "y ~ log(g)", "y ~ a b",
  "y ~ poly(k, 4)", "y[1:5] ~ a", "y ~ a[c(-1, 2)]", "y ~ x[, 4]", "y ~ a[, 1]",
  "y ~ sqrt(a, b)", "y ~ . - aa", "y ~ I(a > quantile(m, 0.5))"
)
conditions <- c(
  "m != 0", "!is.na(m)", "k %in% c(1, 2)", "TRUE", "f != \"1\"", "f != 10", "o >= \"mid\"", "t",
  "!t", "!m > 0", "a > limit | m > 0 & b > 0", "-(1:3)", "c(2, 2, 5, 1)", "2:9 + 1",
  "g != 'u' & !k %in% 3:4", "ifelse(m > 0, TRUE, b > 0)", "x[, 1] > 0", "as.logical(m)"
)

one_of <- function(...) ...elt(sample(...length(), 1))
call_of <- function(names, ...) paste0(sample(names, 1), "(", paste(..., sep = ", "), ")")
group <- function(text) paste0("(", text, ")")
column <- function() sample(c("a", "b", "k", "m", "c.d", "u", "t", "x[, 2]", "as.numeric(f)"), 1)
constant <- function() sample(c("0", "1", "2", "3", "0.5", "limit", "TRUE", "a[4]"), 1)
number <- function(depth) {
  if (depth == 0) return(one_of(column(), column(), constant()))
  inner <- function() number(sample(depth, 1) - 1)
  arithmetic <- function() {
    # R's TRUE %/% FALSE is NA, as integers, and acereg has only doubles: so no logical divisor.
    one_of(paste(inner(), sample(c("+", "-", "*", "/", "^", "%%"), 1), inner()),
           paste(inner(), one_of("+", "-", "*", "%/% 2 +", "%/% b *"), inner()))
  }
  one_of(
    arithmetic(), arithmetic(), arithmetic(), group(arithmetic()), paste0("-", inner()),
    group(condition(depth - 1)), call_of("ifelse", condition(depth - 1), inner(), inner()),
    call_of(c("abs", "sqrt", "exp", "expm1", "log", "log1p", "log2", "log10", "sign", "floor",
              "ceiling", "trunc", "round", "sin", "cos", "tan", "sinh", "cosh", "tanh", "asin",
              "acos", "atan", "asinh", "acosh", "atanh", "as.numeric", "as.integer"), inner()),
    one_of(call_of("round", inner(), 1), call_of("scale", column())),
    call_of(c("pmin", "pmax"), inner(), inner(), one_of(inner(), "na.rm = TRUE")),
    one_of(call_of(c("mean", "median", "sd", "var", "min", "max", "sum"), column(), "na.rm = TRUE"),
           call_of(c("mean", "median", "max", "length"), column()),
           call_of("quantile", column(), 0.3, "na.rm = TRUE"))
  )
}
condition <- function(depth) {
  comparison <- function() {
    paste(number(depth), sample(c("<", ">", "<=", ">=", "==", "!="), 1), number(max(0, depth - 1)))
  }
  if (depth == 0) return(one_of(
    comparison(), comparison(), "t", call_of(c("is.na", "is.finite"), column()),
    paste(column(), "%in%", one_of("c(1, 2)", "0:2", "c(0, NA)")),
    paste(one_of("f", "g"), one_of("==", "!=", "%in%"), one_of("1", "\"10\"", "\"u\"", "3")),
    paste("o", one_of("<", ">=", "=="), one_of("\"mid\"", "\"high\""))
  ))
  joined <- function() paste(condition(depth - 1), one_of("&", "|"), condition(depth - 1))
  one_of(comparison(), joined(), joined(), group(joined()), paste0("!", condition(depth - 1)))
}
term <- function() one_of(column(), call_of("I", number(3)), call_of("I", number(2)),
                          call_of("I", condition(2)), call_of(c("abs", "tanh"), number(2)))
random_formula <- function() {
  response <- one_of("y", paste("y", one_of("+", "-", "*", "/"), number(1)))
  paste(response, "~", one_of(term(), paste(term(), one_of("+", "+", "*", ":"), term())))
}

# A factor whose levels are numbers counts as those numbers, as it does in acepack.
plain <- function(variable) {
  if (is.numeric(variable) || is.logical(variable)) {
    values <- matrix(signif(as.numeric(variable), 11), NROW(variable))
    return(lapply(seq_len(ncol(values)), function(j) values[, j]))
  }
  labels <- as.character(variable)
  list(if (anyNA(as.numeric(labels))) labels else as.numeric(labels))
}
case_of <- function(formula, subset = NULL) suppressWarnings({
  source <- paste0("model.frame(", formula, ", d", if (!is.null(subset)) ", ", subset, ")")
  frame <- tryCatch(eval(str2lang(source), globalenv()), error = function(error) NULL)
  columns <- if (!is.null(frame)) unname(do.call(c, lapply(frame, plain)))
  list(name = paste(c(formula, subset), collapse = "; "), formula = formula, subset = subset,
       columns = columns)
})
# Whether there is something to fit, so that the case tests more than a refusal.
is_usable <- function(case) {
  varies <- function(v) length(unique(v)) > 1 && (is.character(v) || all(abs(v) < 1e9))
  length(case$columns) > 1 && length(case$columns[[1]]) > 3 && all(sapply(case$columns, varies))
}

cases <- c(lapply(chosen, case_of), lapply(conditions, function(s) case_of("y ~ a", s)))
set.seed(if (length(arguments) > 2) as.integer(arguments[3]) else 1)
total <- length(cases) + count
while (length(cases) < total) {
  case <- case_of(random_formula(), one_of(NULL, condition(sample(2, 1))))
  if (is_usable(case)) cases[[length(cases) + 1]] <- case
}

as_json <- function(x) jsonlite::toJSON(x, auto_unbox = TRUE, digits = NA, null = "null",
                                        na = "null", dataframe = "columns")
head <- list(source = paste("model.frame of", R.version.string, "by model_frames.R"), data = d,
             levels = lapply(d[c("f", "o")], levels), x = x, u = u, limit = limit)
writeLines(c(sub("}$", ', "cases": [', as_json(head)),
             paste(sapply(cases, as_json), collapse = ",\n"), "]}"), arguments[1])
