"""Threads, executors, forks, progress, Ctrl-C, and the two builds of the kernels."""

import multiprocessing
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster
from support import ROOT, additive_problem, close, needs_posix

import acereg
import acereg._core.model
from acereg._core import INSTRUCTION_SET

X, Y = additive_problem()


def resampled(workers, seed=7):
    options = {"seed": seed, "workers": workers}
    return np.concatenate(
        [
            acereg.cross_validate(acereg.ace, X, Y, **options).predictions,
            *acereg.bootstrap(acereg.avas, X, Y, samples=12, **options).band(0),
            acereg.independence_test(X[:, 0], Y, permutations=300, **options).null_distribution,
        ]
    )


def test_one_seed_gives_one_answer_on_threads():
    expected = resampled(1)
    with ThreadPoolExecutor(2) as pool:
        for workers in (3, -1, pool):
            close(resampled(workers), expected, 0)
    assert (resampled(1, seed=8) != expected).any()


def test_a_dask_cluster():
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        close(resampled(client.get_executor()), resampled(1), 0)
        close(resampled(client), resampled(1), 0)


@pytest.mark.parametrize("n", [20_000, 70_001])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("span", [None, 0.3])
def test_two_threads_that_share_each_smooth_get_the_same_bits(monkeypatch, n, weighted, span):
    monkeypatch.setattr(acereg._core.model, "usable_cores", lambda: 2)
    rng = np.random.default_rng(n)
    columns = {
        "ordered": rng.normal(size=n),
        "tied": rng.normal(size=n).round(1),
        "clustered": rng.normal(size=n) + 1e9 * rng.integers(2, size=n),
        "outlying": np.r_[1e12, rng.normal(size=n - 1)],
        "gaps": np.where(rng.random(n) < 0.2, np.nan, rng.normal(size=n)),
        **{kind: rng.random(n) for kind in ("monotone", "periodic", "linear")},
        "categorical": rng.integers(5, size=n),
    }
    kinds = {kind: kind for kind in ("monotone", "periodic", "linear", "categorical")}
    y = sum(np.nan_to_num(np.sin(x)) for x in columns.values()) + rng.normal(size=n)
    options = {"kinds": kinds, "span": span, "missing": "score", "tol": 0.1}
    options["weights"] = rng.random(n) if weighted else None
    for method in (acereg.ace, acereg.avas)[: 1 + (n == 20_000)]:
        one, two = (method(columns, y, **options, workers=workers) for workers in (1, 2))
        close(two.tx, one.tx, 0)
        close(two.ty, one.ty, 0)
    assert "acereg" not in [thread.name for thread in threading.enumerate()]


def threaded_rsq():
    return acereg.ace(*additive_problem(30_000), workers=2).rsq


@needs_posix("fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_still_works():
    expected = threaded_rsq()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(threaded_rsq).get(timeout=60) == expected


def test_progress_shows_only_when_asked_or_on_a_terminal(capsys):
    acereg.bootstrap(acereg.ace, X, Y, samples=5)
    assert capsys.readouterr().err == ""
    acereg.bootstrap(acereg.ace, X, Y, samples=5, progress=True)
    shown = capsys.readouterr().err
    assert "5/5" in shown
    assert "ACE" not in shown


ENDLESS = """
import itertools, signal, threading, numpy as np, acereg

signal.signal(signal.SIGINT, signal.default_int_handler)
calls = itertools.count()
def endless(X, y, workers=1):
    if (call := next(calls)) < {finite_calls}:
        return acereg.ace(X, y)
    if call == {finite_calls}:  # from another thread, as on Windows, so that it wakes no wait
        threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    return acereg.avas(X, y, tol=0, max_iter=10**9, workers=workers)

X = np.random.default_rng(0).normal(size=(50_000, 4))
try:
    {call}
except KeyboardInterrupt:
    print("stopped")
"""


@pytest.mark.parametrize(
    ("call", "finite_calls"),
    [
        ("endless(X[:, 1:], X[:, 0])", 0),
        ("endless(X[:, 1:], X[:, 0], workers=2)", 0),
        ("acereg.bootstrap(endless, X[:, 1:], X[:, 0], workers=2)", 1),
    ],
)
def test_ctrl_c_ends_an_endless_job_and_its_threads(call, finite_calls):
    command = [sys.executable, "-c", ENDLESS.format(call=call, finite_calls=finite_calls)]
    assert subprocess.check_output(command, text=True, timeout=120) == "stopped\n"


DIGEST = """
import hashlib, numpy as np, acereg, support
X, y = support.additive_problem(3001)
X[:, 1], X[:900, 2] = X[:, 1].round(1), X[:900, 2] + 1e9
options = {"weights": 2 + X[:, 0], "bass": 2.5}
options |= {"kinds": [acereg.Periodic(2), "monotone", "ordered"]}
fits = [acereg.ace(X, y), acereg.ace(X, y, **options), acereg.avas(X, y), acereg.rcompat.avas(X, y)]
parts = [fit.tx for fit in fits] + [acereg.projection_pursuit(X[900:], y[900:], terms=2).predict(X)]
digest = hashlib.sha256(b"".join(map(np.ndarray.tobytes, parts))).hexdigest()
print(acereg._core.INSTRUCTION_SET, digest)
"""


@pytest.mark.skipif(INSTRUCTION_SET != "avx2", reason="only the portable kernels are in use")
def test_both_builds_of_the_kernels_give_the_same_bits():
    def run(kernels):
        environment = os.environ | {"ACEREG_KERNELS": kernels}
        command = [sys.executable, "-c", DIGEST]
        return subprocess.check_output(command, cwd=ROOT / "tests", env=environment).split()

    (fast, fast_digest), (portable, portable_digest) = run(""), run("portable")
    assert (fast, portable) == (b"avx2", b"portable")
    assert fast_digest == portable_digest
