"""Stan's rows that are no draws from the posterior."""

import re

import pandas as pd

from .table_rows import Line

LEAST_WARM_UP = 10  # step sizes that occur once. A few draws from each of several chains may have fewer

_SAVED = re.compile(r'[\s"]*#\s*save_warmup\s*=\s*(?:1|true)\b', re.IGNORECASE)
_BETWEEN_CHAINS = re.compile(r'[\s"]*#\s*(?:Elapsed Time|stan_version_major)', re.IGNORECASE)
_HEADER = re.compile(r"(?:[^\w#]*+[^\W\d][\w.]*+)++\W*$")  # names alone
_WARMED_UP = re.compile(r'[\s"]*#\s*Adaptation terminated', re.IGNORECASE)
_VARIATIONAL = re.compile(r'[\s"]*#\s*Stepsize adaptation complete', re.IGNORECASE)


def only_draws(lines: list[Line], notices: list[str]) -> list[Line]:
    """Without the rows that CmdStan's comments mark as warm-up, or as the mean of a variational fit."""
    warm_up, means, chain = set[int](), set[int](), list[int]()
    saved = marked = mean_is_next = False
    for number, text in lines:
        if _WARMED_UP.match(text):
            warm_up.update(chain)
            marked = True
        elif _BETWEEN_CHAINS.match(text) or _HEADER.match(text):
            chain = []
        elif re.match(r'[\s"]*#', text):
            saved |= bool(_SAVED.match(text))
            mean_is_next |= bool(_VARIATIONAL.match(text))
        elif mean_is_next:
            means.add(number)
            mean_is_next = False
        else:
            chain.append(number)
    if warm_up:
        notices.append(f"left out {len(warm_up)} warm-up draws.")
    if means:
        notices.append(f"left out line {min(means)}, which is the mean of a variational fit and no draw.")
    if saved and not marked:
        notices.append("the warm-up was saved, but its end is not marked. All rows are run: delete any of the warm-up.")
    return [line for line in lines if line.number not in warm_up and line.number not in means]


def warn_of_warm_up(frame: pd.DataFrame, notices: list[str]) -> None:
    """Without the comments, the only sign of a warm-up is that the step size still changes with each draw."""
    steps = frame.loc[:, [heading == "stepsize__" for heading in frame.columns]]
    if steps.size and (count := int((~steps.duplicated(keep=False)).sum())) >= LEAST_WARM_UP:
        notices.append(
            f"{count} rows each have a stepsize__ of their own, as warm-up draws do. They are run: "
            "if they are of the warm-up, delete them."
        )
