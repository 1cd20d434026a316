"""The five checks. Each fails only if what it finds is large, as well as significant."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from acereg._base.messages import Argument, ColumnName, Feature, Message, joined
from acereg._base.types import Floats, Integers, Mask
from acereg._fits.checks.result import LEVEL, Verdict
from acereg._fits.checks.scores import f_tail, polynomials, score_test
from acereg._fits.checks.screens import Screen, sample_rows
from acereg._fits.fit import Fit
from acereg._inputs.screening import DETERMINED, duplication, near_duplicates
from acereg._inputs.variables import column_names

# What matters: a correlation, a share of the residuals' variance, and a ratio of two spreads.
_LEAST_CORRELATION, _LEAST_SHARE, _LEAST_RATIO = 0.15, 0.05, 1.8
_LEAST_ROWS = 20
_MOST_COLUMNS = 200  # the strongest, since the work grows as their square
_MOST_PAIRS = 3  # that are tested in full
_EXACT = 1e-5  # 1 − R², below which residuals are the smoother's error and not noise
_CLIPPED, _OUTLYING = 4, 6  # standard deviations
_OUTLYING_SHARE = 0.1  # of the residuals' variance
_BLOCKS = 20  # of a series, which are taken to be independent
_LEAST_RUN, _LEAST_RANDOM = 10, 5  # rows in a sorted run, and categories in a random effect
_SPLINES = Feature("penalized_splines")


class Examination:
    """A fit's residuals, with a sample of its rows and some smooth functions of each predictor."""

    def __init__(self, fit: Fit, r: Floats, exact: Mask, total: Callable[[Integers], Floats]):
        data, w = fit.data, fit.data.weights
        self.fit, self.data, self.residuals = fit, data, r
        self.exact = exact if w is None else exact & (w > 0)
        fitted = np.arange(data.n)[data.fitted_rows]
        self.rows = fitted[
            sample_rows(r[fitted], None if data.counts is None else data.counts[fitted])
        ]
        self.total = total(self.rows)
        self.testable = self.rows.size >= _LEAST_ROWS and 1 - getattr(fit, "rsq", 0) > _EXACT
        self.columns = data.used
        if len(self.columns) > _MOST_COLUMNS:
            sizes = [np.std(np.asarray(fit.effect(i, data.X[self.rows, i]))) for i in data.used]
            self.columns = sorted(data.used[k] for k in np.argsort(sizes)[-_MOST_COLUMNS:])
        variables = [data.predictors[i] for i in self.columns]
        self.names = [variable.name for variable in variables]
        self.screen = Screen(
            np.array([data.X[:, i].take(self.rows) for i in self.columns]), variables
        )
        self.numeric, self.x, self.bases = self.screen.numeric, self.screen.x, self.screen.bases

    @cached_property
    def clusters(self) -> Integers | None:
        """The sets of sampled rows that may depend on each other: groups, or blocks of a series."""
        groups, time = self.data.groups, self.data.time
        if groups is not None and groups.any():
            labels = groups[self.rows]
        elif time is not None or self.serial.failed:
            places = self.rows if time is None else time[self.rows]
            labels = np.sort(places).searchsorted(places) * _BLOCKS // places.size
        else:
            return None
        return labels

    @cached_property
    def serial(self) -> Verdict:
        """The correlation of each residual with the next, in the order that the rows came."""
        data = self.data
        if data.groups is not None or data.time is not None:
            return Verdict("serial", "the fit allows for dependence between rows")
        if not self.testable or data.counts is not None:
            return Verdict("serial")
        if self._is_sorted_by_response(y := data.y[data.fitted_rows]):
            return Verdict("serial", "not tested: the rows are sorted by the response")
        r, bias = self.residuals[data.fitted_rows].clip(-_CLIPPED, _CLIPPED), 0.0
        if ordered := self._predictors_in_order():
            from scipy.ndimage import uniform_filter1d

            # Curvature that such a curve missed is a slow drift, which is taken out. Fitting it
            # leaves independent rows with a correlation of −edf / (n − edf).
            r -= uniform_filter1d(r, max(_LEAST_ROWS, r.size // _BLOCKS))
            edf = getattr(self.fit, "edf", np.zeros(len(data.predictors)))[ordered].max()
            bias = float(edf / max(r.size - edf, edf))
        elif 0 < (blocks := _classes_in_order(y))[-1] < y.size / _LEAST_RUN:  # more are a trend
            # Rows that come in classes of y, such as all the zeros first, share a mean residual.
            r -= (np.bincount(blocks, r) / np.bincount(blocks))[blocks]
        r -= r.mean()
        products = r[1:] * r[:-1]
        if not (squares := np.einsum("i,i", products, products)):
            return Verdict("serial")
        size = float(products.sum() / (total := np.einsum("i,i", r, r))) + bias
        tail = f_tail(size**2 * min(total**2 / squares, r.size), 1, r.size) / 2
        pvalue = tail if size > 0 else 1 - tail
        text = Message(f"the residuals of neighbouring rows have a correlation of {size:.2f}")
        if failed := pvalue < LEVEL and size >= _LEAST_CORRELATION:
            text = "serial correlation: " + text + ", so p-values and bands are too optimistic. "
            text += Message("Use ", _SPLINES, " with ")
            text += Message(Argument("time"), " for a series, or with ", Argument("groups"))
            text += " for rows that come in groups"
        return Verdict("serial", text, failed, size, pvalue)

    def _predictors_in_order(self) -> list[int]:
        steps = np.diff(self.x[:, self.rows.argsort()])
        both_ways = (steps < 0).any(axis=1) & (steps > 0).any(axis=1)
        return np.compress(self.numeric & ~both_ways, self.columns).tolist()

    def _is_sorted_by_response(self, y: Floats) -> bool:
        """Whether y is in order within long runs, which makes neighbouring residuals alike.

        The runs are series instead if a predictor mostly keeps step with y, as time does.
        """
        turns, onward = sorted([y[1:] < y[:-1], y[1:] > y[:-1]], key=np.count_nonzero)
        if (count := np.count_nonzero(turns)) * _LEAST_RUN > y.size:
            return False
        sorts = count * _LEAST_RUN <= np.count_nonzero(onward)
        for step in (np.diff(self.data.X[self.data.fitted_rows, i]) for i in self.columns):
            if abs(np.nansum(np.sign(step[onward]))) > y.size / 2:
                return False
            # Where most values of y are tied, only a predictor's changes can mark the runs.
            sorts |= step[turns].all() and np.count_nonzero(step) * _LEAST_RUN < y.size
        return bool(sorts)

    @cached_property
    def pairs(self) -> tuple[Verdict, Floats]:
        """The pairs whose products explain the residuals, and what they leave of the sample's."""
        left = self.residuals[self.rows]
        r = left.clip(-_CLIPPED, _CLIPPED)
        names = self.names
        candidates = np.triu(np.ones((len(names), len(names)), dtype=bool), 1)
        for pair in getattr(self.fit, "interactions", []):
            candidates[np.ix_(*[np.isin(self.columns, [*map(self.data.position, pair)])] * 2)] = 0
        if not self.testable or not (count := int(candidates.sum())):
            return Verdict("interaction"), left
        results = []
        for j, k in self.screen.ranked_pairs(r, candidates)[:_MOST_PAIRS]:
            score = self.screen.pair(r, j, k, self.clusters)
            pvalue = min(1.0, score.pvalue * count)
            failed = pvalue < LEVEL and score.share >= _LEAST_SHARE
            results.append((failed, score.share, pvalue, (names[j], names[k])))
            if failed:
                r, left = r - score.fitted, left - score.fitted
            elif pvalue >= LEVEL:
                break
        shown = [result for result in results if result[0]] or results[:1]
        failed, size, pvalue, _ = shown[0]
        text = joined("; then ", [
            Message(ColumnName(a), " with ", ColumnName(b), f" explains {share:.0%}")
            for _, share, _, (a, b) in shown
        ]) + " of the residuals' variance"  # fmt: skip
        pairs = [pair for *_, pair in shown]
        if failed:
            advice = Argument("interactions", [*getattr(self.fit, "interactions", []), *pairs])
            text = "the effects do not add: " + text + Message(". Use ", _SPLINES, " with ", advice)
        columns = tuple(dict.fromkeys(name for pair in pairs for name in pair))
        return Verdict("interaction", text, failed, size, pvalue, columns), left

    @cached_property
    def measured(self) -> Mask:
        """The sampled measurements, but not where censoring leaves only an odd part of them."""
        exact = self.exact[self.rows]
        if exact.all():
            return exact
        tenths = np.sort(self.total).searchsorted(self.total) * 10 // exact.size
        return exact & (3 * np.bincount(tenths, exact) >= 2 * np.bincount(tenths))[tenths]

    def noise(self) -> Verdict:
        """Whether the residuals' size depends on a predictor, or on Σ φ: Glejser's test."""
        if not self.testable or (rows := self.measured).sum() < _LEAST_ROWS:
            return Verdict("noise")
        ratios = getattr(self.fit, "noise_ratios", None)  # if the method can fit a spread
        if ratios is not None and ratios.max() > 1 and self.pairs[0].failed:
            return Verdict("noise", "not tested: the fitted spread may be due to the interaction")
        r = self.pairs[1].clip(-_CLIPPED, _CLIPPED)
        for basis in self.bases:  # lack of fit is not heteroscedasticity
            r -= basis @ r @ basis / r.size
        sizes = np.abs(r[rows] - r[rows].mean())
        best, n = int(self.screen.ranked_spreads(sizes, rows)[0]), sizes.size
        score = self.screen.spread(sizes, best, self.clusters, np.empty(0), rows)
        # Only a trend with Σ φ counts, since ACE's θ narrows the residuals at both of its ends.
        trend, clusters = polynomials(self.total[None])[0, :1, rows].T, self.clusters
        if clusters is not None:
            clusters = clusters[rows]
        with_total = score_test(sizes, trend, np.empty((0, n)), clusters)
        if with_total.share > score.share:
            best, score = len(self.names), with_total
        spreads, fifth = np.sort(score.fitted) + sizes.mean(), n // 5
        high = spreads[-fifth:].mean()
        size = float(high / max(spreads[:fifth].mean(), high / 100)) if high > 0 else 1.0
        pvalue, columns = (
            min(1.0, score.pvalue * (len(self.names) + 1)),
            tuple(self.names[best : best + 1]),
        )
        text = Message(f"the residuals' spread varies by a factor of {size:.1f} with ")
        text += column_names(columns) or "the fitted value"
        if failed := pvalue < LEVEL and size >= _LEAST_RATIO:
            text = (
                "heteroscedasticity: "
                + text
                + ", which the fit does not model, so its intervals mislead. "
            )
            text += Message("Use ", _SPLINES, " with ", Argument("noise", "auto"))
            text += "" if ratios is None else ", or if you did, look for a missing predictor"
        return Verdict("noise", text, failed, size, pvalue, columns)

    def outliers(self, errors: Floats) -> Verdict:
        """Responses far from all others, which θ may hide; or else far from their own fit."""
        data, name = self.data, self.data.responses[0].name
        for column, rows, warning in data.gross_responses():
            given = tuple(self.fit.rows[rows].tolist())
            return Verdict("outliers", warning, True, rows.size, columns=(column,), rows=given)
        if not self.testable or self.measured.sum() < _LEAST_ROWS:
            return Verdict("outliers")
        r = np.sort(errors[self.rows][self.measured])
        centre = r[r.size // 2]
        # The ninth decile, unlike the median, allows for skewed or heteroscedastic errors.
        scale = np.sort(np.abs(r - centre))[r.size * 9 // 10] / 1.645
        reach = _OUTLYING * scale or np.inf
        far = (errors > centre + reach) | (errors < centre - reach)
        rows = np.flatnonzero(far & self.exact)
        squares = (errors[rows] - centre) ** 2
        excess = squares.sum() if data.counts is None else squares @ data.counts[rows]
        share = excess / (excess + scale**2 * data.counted_rows) if rows.size else 0.0
        rows = rows[np.argsort(-squares, kind="stable")]
        text = Message(f"no row lies over {_OUTLYING} standard deviations from the fit")
        if rows.size:
            text = Message(f"{share:.0%} of the residuals' variance is in rows over {_OUTLYING} ")
            text += "standard deviations from the fit: " + data.cite(rows)
        if failed := bool(share >= _OUTLYING_SHARE):
            text += ". Correct or leave out any that are mistakes"
        given = tuple(self.fit.rows[rows].tolist())
        return Verdict("outliers", text, failed, rows.size, columns=(name,), rows=given)

    def collinear(self) -> Verdict:
        """The predictor that is best explained by another's ranks, or by curves in all others."""
        names, numbers = np.array(self.names, dtype=object)[self.numeric], self.x[self.numeric]
        if twins := near_duplicates(numbers):
            pairs = [(names[j], names[k]) for _, j, k in twins]
            exact = all(np.array_equal(numbers[j], numbers[k], True) for _, j, k in twins)
            text = duplication(pairs, "duplicates") if exact else duplication(pairs)
            columns = tuple(dict.fromkeys(name for pair in pairs for name in pair))
            return Verdict("collinear", text, True, twins[0][0], columns=columns)
        x = np.nan_to_num(self.x - np.fmin.reduce(self.x, axis=1, keepdims=True), nan=0.0)
        z = _standardised(x / x.max(axis=1, keepdims=True).clip(1e-300))
        # One outlier would make any columns that share it look alike.
        usual = np.abs(z[self.numeric]).max(axis=0, initial=0) < _CLIPPED
        blocks = [
            np.vstack([z[j], z[j] ** 2, basis]) if self.numeric[j] else basis
            for j, basis in enumerate(self.bases)
        ]
        if hasattr(self.fit, "group_share"):  # a random effect takes only what the others leave
            sizes = np.array([len(self.data.predictors[i].labels or ()) for i in self.columns])
            for j in np.flatnonzero(~self.numeric & (sizes >= _LEAST_RANDOM)).tolist():
                blocks[j] = blocks[j] if sum(sizes == sizes[j]) > 1 else np.zeros((1, x.shape[1]))
        if 3 * sum(map(len, blocks)) > (n := int(usual.sum())):  # too few rows for curves
            blocks = [block[:1] if self.numeric[j] else block for j, block in enumerate(blocks)]
        edges = np.cumsum([0, *map(len, blocks)])
        if len(blocks) < 2 or 2 * edges[-1] > min(n, np.unique(self.rows).size):
            return Verdict("collinear")
        F = _standardised(np.vstack(blocks)[:, usual])
        gram = F @ F.T / n
        np.fill_diagonal(gram, 1 + 1e-6)
        precision, fits = np.linalg.inv(gram), []
        for j, part in enumerate(map(slice, edges, edges[1:])):
            left = np.linalg.inv(precision[part, part])  # the block's covariance, given the others
            targets = 1 if self.numeric[j] else len(left)
            unexplained = left.diagonal()[:targets].mean() * n / (n - edges[-1] + len(left))
            fits.append((max(0.0, 1 - float(unexplained)), j, left[:targets] @ precision[part]))
        size, j, slopes = max(fits, key=lambda fit: round(fit[0], 4))
        parts = [np.mean((slopes[:, k] @ F[k]) ** 2) for k in map(slice, edges, edges[1:])]
        others = [name for k, name in enumerate(self.names) if parts[k] > 1 - DETERMINED and k != j]
        failed = size >= DETERMINED
        text = column_names(others) if failed and others else Message("the other predictors")
        text = Message(f"{size:.1%} of ", ColumnName(self.names[j]), " is explained by ", text)
        if failed:
            text += ", so their separate effects mean little. Leave one of them out"
        return Verdict("collinear", text, failed, size, columns=(self.names[j], *others * failed))


def _classes_in_order(y: Floats) -> Integers:
    """Each row's block, where a block's y are all above those before it, or all below."""
    cuts = (np.maximum.accumulate(v)[:-1] < np.minimum.accumulate(v[::-1])[-2::-1] for v in (y, -y))
    return np.append(0, max(cuts, key=np.count_nonzero).cumsum())


def _standardised(rows: Floats) -> Floats:
    centred = rows - rows.mean(axis=1, keepdims=True)
    squares = np.einsum("ij,ij->i", centred, centred) / rows.shape[1]
    return centred / np.sqrt(np.where(squares > 1e-20, squares, np.inf))[:, None]
