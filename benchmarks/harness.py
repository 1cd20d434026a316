"""Timing a job in Python or in R, and laying out the results."""

import json
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

# A quick job is repeated within each sample, so that it gets no more chances than a slow one to
# catch a shared machine at a quiet moment.
SAMPLES, SAMPLE_SECONDS = 5, 0.3
LONGEST_SECONDS = 15  # after which no further sample starts

_R_SCRIPT = """
suppressMessages({{ {libraries} }})
{reads}
elapsed <- function(since) as.numeric(Sys.time()) - as.numeric(since)
times <- c()
first <- Sys.time()
while (length(times) < {samples} && elapsed(first) < {longest}) {{
  started <- Sys.time()
  runs <- 0
  while (runs == 0 || elapsed(started) < {sample_seconds}) {{
    result <- {call}
    runs <- runs + 1
  }}
  times <- c(times, elapsed(started) / runs)
}}
answer <- list(seconds = min(times), value = {report})
cat(jsonlite::toJSON(answer, digits = NA, auto_unbox = TRUE))
"""


@dataclass(frozen=True)
class Table:
    """One table of results, which prints as Markdown."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def __str__(self) -> str:
        lines = [self.header, ["---"] * len(self.header), *self.rows]
        body = "\n".join("| " + " | ".join(map(_cell, line)) + " |" for line in lines)
        return f"### {self.title}\n\n{body}\n"


def seconds(job: Callable[[], object]) -> float:
    """The time of a job, in the best of several samples."""
    return seconds_in_turn(job)[0]


def seconds_in_turn(*jobs: Callable[[], object]) -> list[float]:
    """Each job's `seconds`. They take turns, so that a busy spell slows them alike."""
    rounds: list[list[float]] = []
    first = time.perf_counter()
    while len(rounds) < SAMPLES and time.perf_counter() - first < LONGEST_SECONDS * len(jobs):
        rounds.append([_sample(job) for job in jobs])
    return np.min(rounds, axis=0).tolist()


def _sample(job: Callable[[], object]) -> float:
    started, runs = time.perf_counter(), 0
    while runs == 0 or time.perf_counter() - started < SAMPLE_SECONDS:
        job()
        runs += 1
    return (time.perf_counter() - started) / runs


def r_seconds(
    call: str, data: Mapping[str, np.ndarray], libraries: Sequence[str] = (), report: str = "0"
) -> tuple[float, Any]:
    """The best time of an R call on the named arrays, and the value of `report`.

    `report` is an R expression that may use `result`, the value of the call.
    """
    with tempfile.TemporaryDirectory() as folder:
        reads = []
        for name, array in data.items():
            path = Path(folder, name)
            np.asarray(array, dtype=float).T.tofile(path)
            reads.append(f'{name} <- readBin("{path}", "double", {array.size})')
            if array.ndim == 2:
                reads.append(f"dim({name}) <- c{array.shape}")
        script = Path(folder, "job.R")
        script.write_text(
            _R_SCRIPT.format(
                libraries="; ".join(f"library({name})" for name in libraries),
                reads="\n".join(reads),
                samples=SAMPLES,
                sample_seconds=SAMPLE_SECONDS,
                longest=LONGEST_SECONDS,
                call=call,
                report=report,
            )
        )
        done = subprocess.run(["Rscript", script], stdout=subprocess.PIPE, text=True, check=True)
    answer = json.loads(done.stdout.splitlines()[-1])
    return answer["seconds"], answer["value"]


def duration(time_taken: float) -> str:
    return f"{time_taken * 1e3:.3g} ms" if time_taken < 0.9995 else f"{time_taken:.3g} s"


def ratio(times: float) -> str:
    return f"{times:.1f}×" if times < 100 else f"{times:,.0f}×"


def _cell(value: object) -> str:
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:.4g}" if isinstance(value, float) else str(value)
