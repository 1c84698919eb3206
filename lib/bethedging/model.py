"""The population: a table of growth rates, and strategies over its columns."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from . import _html
from ._arrays import entries, is_sequence, plain
from ._checks import ROUND_OFF, Array, finite, is_number, positive, shown
from .strategies import Switching

Labels = tuple[Hashable, ...]
_LAST_DIGITS = 1e-15  # a share further than this below 1 may be meant
_USE_READER = "To read a file, use bh.read_rates(path)."


@dataclass(frozen=True, init=False, eq=False)
class Model:
    """Growth rates of N phenotypes in M environments.

    Args:
        growth: ``growth[i][j]`` is the rate of phenotype j in environment i; a negative one is
            death. A pandas DataFrame, such as `read_rates` gives, keeps its labels.
        probabilities: The share of time or space in each environment; equal by default.
            A Series or a dict is matched by label.
        diffusion: The diffusion constant D, in length² per unit time: one number, one per
            phenotype, or a table shaped like `growth`. Some may be 0. Labels are matched.
        allee: The B of the growth law σ f (1 − f)(1 + B f). Above 2, fronts are pushed.
        turnover: How often the population is replaced, per unit time: about the rate of
            division. It sets the strength of demographic noise. Left out, it is 1, and a noisy
            run gives a `UnitsWarning` if the largest rate is not within a factor of 10 of that.

    The labels are in ``environments`` and ``phenotypes``. The attribute ``diffusion`` is a
    number if there is one D, and otherwise a table.
    """

    growth: Array
    probabilities: Array
    diffusion: Any
    environments: Labels
    phenotypes: Labels
    allee: float
    turnover: float | None

    def __init__(
        self,
        growth: Any,
        probabilities: Any = None,
        diffusion: Any = 1.0,
        *,
        allee: float = 0.0,
        turnover: float | None = None,
    ) -> None:
        rates, environments, phenotypes = _read_table(growth)
        vars(self).update(growth=rates, environments=environments, phenotypes=phenotypes)
        if probabilities is None:
            probabilities = [1 / len(environments)] * len(environments)
        weights = read_shares("probabilities", probabilities, environments, "environment")
        rates.flags.writeable = weights.flags.writeable = False
        vars(self).update(
            probabilities=weights,
            diffusion=_read_diffusion(diffusion, environments, phenotypes),
            allee=finite("allee", allee, 0),
            turnover=None if turnover is None else positive("turnover", turnover, "1.0"),
        )

    @classmethod
    def safe_risky(
        cls,
        adverse: float,
        favorable: float,
        safe: float = 1.0,
        diffusion: Any = 1.0,
        *,
        allee: float = 0.0,
        turnover: float | None = None,
    ) -> Self:
        """The paper's example: phenotypes (safe, risky) in two equally likely environments."""
        adverse, favorable = finite("adverse", adverse), finite("favorable", favorable)
        safe = finite("safe", safe)
        model = cls([[safe, adverse], [safe, favorable]], allee=allee, turnover=turnover)
        vars(model).update(environments=("adverse", "favorable"), phenotypes=("safe", "risky"))
        vars(model)["diffusion"] = _read_diffusion(diffusion, model.environments, model.phenotypes)
        return model

    def shares(self, strategy: Any) -> Array:
        """A strategy as one share per phenotype.

        A strategy is a sequence of shares that sum to 1, a Series or dict of them by label,
        or, with two phenotypes, the share of the second. `Switching` can wrap any of these.
        """
        if isinstance(strategy, Switching):
            strategy = strategy.shares
        strategy = plain("strategy", strategy)
        if is_number(strategy) and len(self.phenotypes) == 2:
            share = _rounded(strategy)
            if not 0 <= share <= 1:
                raise ValueError(
                    f"strategy is {shown(strategy)}; the second phenotype's share must lie "
                    "between 0 and 1."
                )
            return np.array([1 - share, share])
        return read_shares("strategy", strategy, self.phenotypes, "phenotype")

    def mean_rates(self, strategy: Any) -> Array:
        """The growth rate σ in each environment of a population in these shares (Eq 1)."""
        return self.growth @ self.shares(strategy)

    def _repr_html_(self) -> str:
        rows = zip(self.environments, self.probabilities, *self.growth.T, strict=True)
        text = _html.table(rows, ["environment", "probability", *self.phenotypes])
        constants = {"D": self.diffusion, "B": self.allee, "turnover": self.turnover}
        if np.ndim(self.diffusion):
            rows = zip(self.environments, *constants.pop("D").T, strict=True)
            text += "<p>Diffusion constants</p>" + _html.table(rows, ["", *self.phenotypes])
        notes = ", ".join(f"{name} = {value:g}" for name, value in constants.items() if value)
        title = f"Growth rates, with {notes}" if notes else "Growth rates"
        return f"<p>{title}</p>{text}"


def require_model(model: Any) -> None:
    if not isinstance(model, Model):
        raise ValueError(f"model is {shown(model)}; wrap the table as bh.Model(growth).")


def _read_table(table: Any, name: str = "growth") -> tuple[Array, Labels, Labels]:
    """The numbers, and the labels of their rows and columns."""
    table = plain(name, table)
    hint = f" {_USE_READER}" if name == "growth" else ""
    rows = [entries(f"A row of {name}", row) for row in entries(name, table)]
    labelled = hasattr(table, "columns")
    if labelled:
        _require_split(table)
    _require_rectangle(name, table, rows, hint)
    if labelled:
        environments, phenotypes = tuple(table.index), tuple(table.columns)
    else:
        environments, phenotypes = tuple(range(len(rows))), tuple(range(len(rows[0])))
    _require_unique(f"{name} has the row label", environments, hint)
    _require_unique(f"{name} has the column label", phenotypes, hint)
    _require_numbers(name, rows, environments, phenotypes, hint)
    return np.array(rows, dtype=float), environments, phenotypes


def _require_rectangle(name: str, table: Any, rows: list[list[Any]], hint: str) -> None:
    if not any(rows):
        raise ValueError(
            f"{name} is {shown(table)}; give a table with a row per environment and a column "
            f"per phenotype, such as [[1, 0.25], [1, 2]].{hint}"
        )
    for i, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise ValueError(
                f"{name} is ragged: row {i} is {shown(row)} but row 0 has {len(rows[0])} "
                "rates; give every row one rate per phenotype."
            )


def _require_numbers(
    name: str, rows: list[list[Any]], environments: Labels, phenotypes: Labels, hint: str
) -> None:
    bad = [
        (f"{name} in row {shown(environment)}, column {shown(phenotype)}", value)
        for environment, row in zip(environments, rows, strict=True)
        for phenotype, value in zip(phenotypes, row, strict=True)
        if not (is_number(value) and math.isfinite(value))
    ]
    if not bad:
        return
    # One bad cell makes pandas read its whole column as text, so name that one first.
    place, value = min(bad, key=lambda cell: _spells_a_number(cell[1]))
    try:
        finite(place, value)
    except ValueError as error:
        raise ValueError(f"{error}{hint}") from None


def _read_diffusion(given: Any, environments: Labels, phenotypes: Labels) -> float | Array:
    given = plain("diffusion", given)
    if not is_sequence(given) and not hasattr(given, "keys"):
        return positive("diffusion", given, "1.0")
    shape = len(environments), len(phenotypes)
    if hasattr(given, "columns"):
        table, rows, columns = _read_table(given, "diffusion")
        table = table[_order("diffusion", rows, environments, "environment")]
        table = table[:, _order("diffusion", columns, phenotypes, "phenotype")]
    else:
        values = _by_label("diffusion", given, phenotypes, "phenotype")
        nested = any(map(is_sequence, values)) or not values
        table = _read_table(values if nested else [values] * shape[0], "diffusion")[0]
    if table.shape != shape or table.min() < 0 or not table.any():
        raise ValueError(
            f"diffusion is {shown(given)}; give one number, {shape[1]} (one per phenotype), or a "
            f"table of {shape[0]} by {shape[1]} like growth. None may be negative, nor all 0."
        )
    table.flags.writeable = False
    return table if np.ptp(table) else float(table[0, 0])


def _require_split(frame: Any) -> None:
    """Catch a file read with the wrong separator, whose decimal commas can pass for a column."""
    if len(frame) == 0 or len(frame.columns) > 1:
        return
    labels = [str(label) for label in (*frame.index, *frame.columns)]
    for separator in ";\t":
        if all(separator in text for text in labels):
            raise ValueError(
                f"growth has the row label {shown(labels[0])}, so its file was not split into "
                f"columns; its separator is {separator!r}. {_USE_READER}"
            )


def _spells_a_number(text: Any) -> bool:
    try:
        return isinstance(text, str) and math.isfinite(float(text))
    except ValueError:
        return False


def _require_unique(subject: str, labels: Labels, hint: str = "") -> None:
    if len(set(labels)) < len(labels):
        repeated = next(label for label in labels if labels.count(label) > 1)
        raise ValueError(f"{subject} {shown(repeated)} twice; make the labels unique.{hint}")


def _order(name: str, keys: Labels, labels: Labels, kind: str) -> list[int]:
    """Where each label is among the keys."""
    _require_unique(f"{name} has the label", keys)
    if set(keys) != set(labels):
        raise ValueError(
            f"{name} has the labels {shown(list(keys))} but the {kind}s are {shown(list(labels))}; "
            "use the same labels, or pass a list to match by position."
        )
    places = {key: i for i, key in enumerate(keys)}
    return [places[label] for label in labels]


def _by_label(name: str, given: Any, labels: Labels, kind: str) -> list[Any]:
    given = plain(name, given)
    if not hasattr(given, "keys"):
        return entries(name, given)
    values = [value for _, value in given.items()]
    return [values[i] for i in _order(name, tuple(given.keys()), labels, kind)]


def _rounded(share: Any) -> Any:
    """A share that round-off has put just outside 0 to 1 is brought back."""
    if not is_number(share):
        return share
    share = float(share)
    if -ROUND_OFF < share < 0:
        return 0.0
    if 1 - _LAST_DIGITS < share < 1 + ROUND_OFF:
        return 1.0
    return share


def read_shares(name: str, given: Any, labels: Labels, kind: str) -> Array:
    values = [_rounded(value) for value in _by_label(name, given, labels, kind)]
    if len(values) != len(labels):
        raise ValueError(
            f"{name} is {shown(given)}; give {len(labels)} shares that sum to 1, one per {kind}."
        )
    for label, value in zip(labels, values, strict=True):
        if not (isinstance(value, float) and 0 <= value < math.inf):
            finite(f"{name} for {kind} {shown(label)}", value, 0)  # says what is wrong with it
    shares = np.array(values)
    total = shares.sum()
    if abs(total - 1) > ROUND_OFF:
        raise ValueError(
            f"{name} is {shown(shares)}, which sums to {total:.7g}; divide by the sum so that "
            "it is 1."
        )
    return shares / total
