"""Fit the Boston housing data, print the result, and save a picture of it."""

import acereg

X = acereg.datasets.boston()
y = X.pop("medv")
fit = acereg.ace(X, y, kinds={"chas": "categorical"})
print(fit.summary())
fit.plot("boston.png")
print("\nThe transformations are drawn in boston.png.")
