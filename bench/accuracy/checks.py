"""Named accuracy checks, each a list of findings, and a runner that prints them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

# The docs round an error to one or two digits, so "1e-5" may stand for 1.49e-5.
ERROR_SLACK = 1.5
ORDER_SLACK = 0.1


@dataclass(frozen=True)
class Finding:
    label: str
    value: float
    limit: float

    @property
    def holds(self) -> bool:
        return self.value <= self.limit


Check = Callable[[], Iterator[Finding]]


def error(label: str, value: float, reference: float, limit: float, scale: float = 0) -> Finding:
    """Relative to the reference, unless there is a scale."""
    return Finding(f"{label} {value:.7g}", abs(value - reference) / abs(scale or reference), limit)


def documented(
    label: str, value: float, reference: float, claim: float, scale: float = 0
) -> Finding:
    """An error that the docs give as `claim`."""
    return error(label, value, reference, ERROR_SLACK * claim, scale)


def run_checks(checks: list[Check], names: list[str]) -> int:
    known = {check.__name__.replace("_", "-"): check for check in checks}
    if unknown := [name for name in names if name not in known]:
        print(f"There is no check {unknown[0]}; the checks are {', '.join(known)}.")
        return 2
    missed = 0
    for name in names or known:
        print(f"{name}: {known[name].__doc__}", flush=True)
        for finding in known[name]():
            missed += not finding.holds
            word = "met" if finding.holds else "MISSED"
            figures = f"{finding.value:.1e}, at most {finding.limit:.1e}"
            print(f"  {word:7}{finding.label:58} {figures}", flush=True)
    return 1 if missed else 0
