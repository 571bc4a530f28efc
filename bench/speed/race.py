"""What a comparison with other solvers finds, and the rule by which an accuracy counts."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial

from bench.measure import Run

SIDES = ("ibse", "NGSolve", "FreeFem")
ROUNDS = 9
# CPU seconds, and a relative error.
Point = tuple[float, float]


@dataclass(frozen=True)
class Row:
    """CPU seconds of each side's rounds, and the target for ibse's speed over NGSolve's."""

    label: str
    seconds: Mapping[str, Sequence[float]]
    target: float = 0


@dataclass
class Race:
    """`error` names what the curves show against time."""

    error: str
    rows: list[Row] = field(default_factory=list)
    curves: dict[str, list[Point]] = field(default_factory=lambda: defaultdict(list))
    claims: dict[str, bool] = field(default_factory=dict)

    def judge(self, side: str, setting: object, run: Run, *errors: tuple[float, float]) -> bool:
        """Each error comes with its limit. The first is plotted."""
        self.curves[side].append((run.cpu_seconds, errors[0][0]))
        figures = ", ".join(f"{error:.1e}" for error, _ in errors)
        print(f"  {side} {setting}: {run.cpu_seconds:.3f} s, errors {figures}", flush=True)
        return all(error <= limit for error, limit in errors)

    @staticmethod
    def cheapest(
        side: str,
        settings: Iterable[str],
        solve: Callable[[str], Run],
        accurate: Callable[[str, object, Run], bool],
    ) -> "partial[Run]":
        """A peer's quickest setting among those that are accurate enough, by the best of three."""
        times = {}
        for setting in settings:
            if accurate(side, setting, run := solve(setting)):
                times[setting] = run.cpu_seconds
        finalists = sorted(times, key=times.__getitem__)[:3]
        best = min(
            finalists, key=lambda one: min(times[one], *(solve(one).cpu_seconds for _ in range(2)))
        )
        print(f"  {side} takes {best}", flush=True)
        return partial(solve, best)

    def add_rounds(
        self,
        label: str,
        ours: Callable[[], Run],
        peers: Mapping[str, Callable[[], Run]],
        target: float,
    ) -> None:
        """Interleaved, so that a busy moment costs all sides alike."""
        runs: dict[str, list[Run]] = defaultdict(list)
        for _ in range(ROUNDS):
            for side, solve in {"ibse": ours, **peers}.items():
                runs[side].append(solve())
        seconds = {side: [run.cpu_seconds for run in own] for side, own in runs.items()}
        starts = {side: [run.start_seconds for run in own] for side, own in runs.items()}
        self.rows += [Row(label, seconds, target), Row("  and to start", starts)]


def coarsest_spacing(spacings: Iterable[float], accurate: Callable[[float], bool]) -> float:
    """An accuracy counts only if it also holds on two finer grids, so that luck does not."""
    known = cache(accurate)
    for spacing in spacings:
        if all(known(round(share * spacing, 9)) for share in (1, 0.9, 0.8)):
            print(f"  ibse takes spacing {spacing}", flush=True)
            return spacing
    raise SystemExit("No spacing is accurate enough.")
