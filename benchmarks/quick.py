"""A fifth of the survey and a third of the outcomes, to judge a change to penalised splines by."""

from collections.abc import Iterator

from benchmarks import outcomes, survey
from benchmarks.harness import Table


def run() -> Iterator[Table]:
    yield from survey.run(step=5)
    yield from outcomes.run(step=3)
