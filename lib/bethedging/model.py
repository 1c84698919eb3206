"""The population: a table of growth rates, and strategies over its columns."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from . import _html
from ._checks import Array, is_number, non_negative, positive, shown

Labels = tuple[Hashable, ...]


@dataclass(frozen=True, init=False, eq=False)
class Model:
    """Growth rates of N phenotypes in M environments.

    Args:
        growth: ``growth[i][j]`` is the rate of phenotype j in environment i, 0 or more.
            A pandas DataFrame keeps its labels.
        probabilities: The share of time or space in each environment; equal by default.
            A Series or a dict is matched by label.
        diffusion: The diffusion constant D, in length² per unit time.

    The labels are in ``environments`` and ``phenotypes``.
    """

    growth: Array
    probabilities: Array
    diffusion: float
    environments: Labels
    phenotypes: Labels

    def __init__(self, growth: Any, probabilities: Any = None, diffusion: float = 1.0) -> None:
        rates, environments, phenotypes = _read_table(growth)
        if probabilities is None:
            probabilities = [1 / len(environments)] * len(environments)
        weights = _read_shares("probabilities", probabilities, environments, "environment")
        rates.flags.writeable = weights.flags.writeable = False
        vars(self).update(
            growth=rates,
            probabilities=weights,
            diffusion=positive("diffusion", diffusion, "1.0"),
            environments=environments,
            phenotypes=phenotypes,
        )

    @classmethod
    def safe_risky(
        cls, adverse: float, favorable: float, safe: float = 1.0, diffusion: float = 1.0
    ) -> Self:
        """The paper's example: phenotypes (safe, risky) in two equally likely environments."""
        for name, rate in {"adverse": adverse, "favorable": favorable, "safe": safe}.items():
            non_negative(name, rate)
        model = cls([[safe, adverse], [safe, favorable]], diffusion=diffusion)
        vars(model).update(environments=("adverse", "favorable"), phenotypes=("safe", "risky"))
        return model

    def shares(self, strategy: Any) -> Array:
        """A strategy as one share per phenotype.

        A strategy is a sequence of shares that sum to 1, a Series or dict of them by label,
        or, with two phenotypes, the share of the second.
        """
        if is_number(strategy) and len(self.phenotypes) == 2:
            if not 0 <= strategy <= 1:
                raise ValueError(
                    f"strategy is {shown(strategy)}; the second phenotype's share must lie "
                    "between 0 and 1."
                )
            strategy = [1 - strategy, strategy]
        return _read_shares("strategy", strategy, self.phenotypes, "phenotype")

    def mean_rates(self, strategy: Any) -> Array:
        """The population's growth rate σ in each environment (the paper's Eq 1)."""
        return self.growth @ self.shares(strategy)

    def _repr_html_(self) -> str:
        rows = zip(self.environments, self.probabilities, *self.growth.T, strict=True)
        table = _html.table(rows, ["environment", "probability", *self.phenotypes])
        return f"<p>Growth rates, with D = {self.diffusion:g}</p>{table}"


def require_model(model: Any) -> None:
    if not isinstance(model, Model):
        raise ValueError(f"model is {shown(model)}; wrap the table as bh.Model(growth).")


def is_sequence(value: Any) -> bool:
    unordered_or_text = isinstance(value, str | bytes | Mapping | set)
    return isinstance(value, Iterable) and not unordered_or_text and getattr(value, "ndim", 1) > 0


def _read_table(growth: Any) -> tuple[Array, Labels, Labels]:
    labelled = hasattr(growth, "columns")
    if labelled:
        _require_split(growth)
    rows = growth.to_numpy(dtype=object) if labelled else growth
    rows = list(rows) if is_sequence(rows) else []
    rows = [list(row) if is_sequence(row) else [] for row in rows]
    if not any(rows):
        raise ValueError(
            f"growth is {shown(growth)}; give a table with a row per environment and a column "
            "per phenotype, such as [[1, 0.25], [1, 2]]."
        )
    environments = tuple(growth.index if labelled else range(len(rows)))
    phenotypes = tuple(growth.columns if labelled else range(len(rows[0])))
    for kind, labels in (("row", environments), ("column", phenotypes)):
        _require_unique(f"growth has the {kind} label", labels)
    for i, row in enumerate(rows):
        if len(row) != len(phenotypes):
            raise ValueError(
                f"growth is ragged: row {i} is {shown(row)} but row 0 has {len(phenotypes)} "
                "rates; give every row one rate per phenotype."
            )
    cells = [
        (f"growth in row {shown(environment)}, column {shown(phenotype)}", value)
        for environment, row in zip(environments, rows, strict=True)
        for phenotype, value in zip(phenotypes, row, strict=True)
    ]
    # One bad cell makes pandas read its whole column as text, so name the bad one first.
    for name, value in cells:
        if isinstance(value, str) and not _reads_as_number(value):
            non_negative(name, value)
    rates = np.array([non_negative(name, value) for name, value in cells])
    return rates.reshape(len(rows), -1), environments, phenotypes


def _require_split(frame: Any) -> None:
    """Catch a file read with the wrong separator, whose decimal commas can pass for a column."""
    if len(frame) == 0 or len(frame.columns) > 1:
        return
    labels = [str(label) for label in (*frame.index, *frame.columns)]
    for separator in ";\t":
        if all(separator in text for text in labels):
            raise ValueError(
                f"growth has the row label {shown(labels[0])}, so its file was not split into "
                f"columns; read it with pandas.read_csv(..., sep={separator!r})."
            )


def _reads_as_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _require_unique(subject: str, labels: Labels) -> None:
    if len(set(labels)) < len(labels):
        repeated = next(label for label in labels if labels.count(label) > 1)
        raise ValueError(f"{subject} {shown(repeated)} twice; make the labels unique.")


def _read_shares(name: str, given: Any, labels: Labels, kind: str) -> Array:
    if hasattr(given, "keys"):
        keys = tuple(given.keys())
        _require_unique(f"{name} has the label", keys)
        if set(keys) != set(labels):
            raise ValueError(
                f"{name} has the labels {list(keys)} but the {kind}s are {list(labels)}; use "
                "the same labels, or pass a list to match by position."
            )
        by_label = dict(given.items())
        given = [by_label[label] for label in labels]
    values = list(given) if is_sequence(given) else []
    if len(values) != len(labels):
        raise ValueError(
            f"{name} is {shown(given)}; give {len(labels)} shares that sum to 1, one per {kind}."
        )
    pairs = zip(labels, values, strict=True)
    shares = np.array([non_negative(f"{name} for {kind} {shown(k)}", v) for k, v in pairs])
    if abs(shares.sum() - 1) > 1e-6:
        raise ValueError(
            f"{name} is {shown(shares)}, which sums to {shares.sum():.7g}; divide by the sum "
            "so that it is 1."
        )
    return shares / shares.sum()
