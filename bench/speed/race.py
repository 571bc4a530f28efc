"""What a comparison with FreeFem finds, and the rule by which an accuracy counts."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache

from bench.measure import Run

# CPU seconds, and a relative error.
Point = tuple[float, float]


@dataclass(frozen=True)
class Row:
    """CPU seconds of each side's rounds, and how many times faster ibse is meant to be."""

    label: str
    ours: Sequence[float]
    theirs: Sequence[float]
    target: float = 0


@dataclass
class Race:
    """`error` names what the curves show against time."""

    error: str
    rows: list[Row] = field(default_factory=list)
    curves: dict[str, list[Point]] = field(default_factory=lambda: {"ibse": [], "FreeFem": []})
    claims: dict[str, bool] = field(default_factory=dict)

    def judge(self, side: str, setting: object, run: Run, *errors: tuple[float, float]) -> bool:
        """Each error comes with its limit. The first is plotted."""
        self.curves[side].append((run.cpu_seconds, errors[0][0]))
        figures = ", ".join(f"{error:.1e}" for error, _ in errors)
        print(f"  {side} {setting}: {run.cpu_seconds:.2f} s, errors {figures}", flush=True)
        return all(error <= limit for error, limit in errors)


def coarsest_spacing(spacings: Iterable[float], accurate: Callable[[float], bool]) -> float:
    """An accuracy counts only if it also holds on two finer grids, so that luck does not."""
    known = cache(accurate)
    for spacing in spacings:
        if all(known(round(share * spacing, 9)) for share in (1, 0.9, 0.8)):
            print(f"  ibse takes spacing {spacing}", flush=True)
            return spacing
    raise SystemExit("No spacing is accurate enough.")
