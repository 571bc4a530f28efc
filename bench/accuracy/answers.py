"""Records every example's loads and probes from one build, and compares another build with them."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from bench import measure

# The slow examples stop early or take a coarser grid, so that each takes a few seconds.
SHORTCUTS = {
    "gust": ["time.end=0.6"],
    "periodic-channel": ["grid.spacing=0.125"],
    "porous-cell": ["grid.spacing=0.00625"],
    "square": ["time.end=2"],
    "stalled-wing": ["time.end=0.3"],
    "vortex-street": ["time.end=0.3"],
}
SAME_ANSWER = 1e-9
GRID_RATIO = 1.2
BODY_QUANTITIES = ("fx", "fy", "torque", "flux")
PROBE_QUANTITIES = ("u", "v", "p")
Values = dict[str, float]


def value_groups(result: dict[str, Any]) -> dict[str, Values]:
    """The values in a group share a scale, since some of them are zero by symmetry."""

    def named(items: list[dict[str, Any]], quantities: tuple[str, ...]) -> Values:
        return {
            f"{item['name']}.{quantity}": item[quantity]
            for item in items
            for quantity in quantities
            if quantity in item
        }

    groups = {
        "loads": named(result.get("bodies", []), BODY_QUANTITIES),
        "probes": named(result.get("probes", []), PROBE_QUANTITIES),
    }
    return {name: values for name, values in groups.items() if values}


def largest_change(recorded: Values, found: Values) -> tuple[float, str]:
    """As a share of the largest recorded value. One that is missing or NaN is infinitely far."""
    scale = max(map(abs, recorded.values())) or 1.0
    changes = []
    for name, value in recorded.items():
        change = abs(float(found.get(name, "nan")) - value) / scale
        changes.append((change if change >= 0 else float("inf"), name))
    return max(changes)


def own_errors(case: Path, changes: list[str], result: dict[str, Any]) -> Values:
    """Each group's error: the larger Richardson estimate, from a coarser and a finer grid."""
    order = 1 if result.get("outlines") else 2  # Rounded corners are first order.
    groups = value_groups(result)
    errors = dict.fromkeys(groups, SAME_ANSWER)
    for factor in (GRID_RATIO, 1 / GRID_RATIO):
        spacing = f"grid.spacing={result['used']['spacing'] * factor}"
        other = value_groups(measure.ibse(case, *changes, spacing).result)
        for name, values in groups.items():
            estimate = largest_change(values, other[name])[0] / abs(factor**order - 1)
            errors[name] = max(errors[name], float(f"{estimate:.2g}"))
    return errors


def record(case: Path, with_own_error: bool) -> dict[str, Any]:
    changes = SHORTCUTS.get(case.stem, [])
    run = measure.ibse(case, *changes)
    groups = value_groups(run.result)
    tolerances = dict.fromkeys(groups, SAME_ANSWER)
    if with_own_error:
        tolerances = own_errors(case, changes, run.result)
    print(f"recorded {case.stem}, which takes {run.cpu_seconds:.1f} s of CPU", flush=True)
    return {"changes": changes, "tolerances": tolerances, "values": groups}


def compare(case: Path, recorded: dict[str, Any]) -> bool:
    try:
        found = value_groups(measure.ibse(case, *recorded["changes"]).result)
    except RuntimeError as failure:
        return measure.verdict(f"{case.stem}: {failure}", False)
    agrees = True
    for group, values in recorded["values"].items():
        change, name = largest_change(values, found.get(group, {}))
        limit = recorded["tolerances"][group]
        claim = f"{case.stem:18} {name:16} moved {change:.1e} of the {group}, at most {limit:.1e}"
        agrees &= measure.verdict(claim, change <= limit)
    return agrees


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/answers", description=__doc__)
    parser.add_argument("action", choices=("record", "compare"))
    parser.add_argument("file", type=Path, help="the JSON file of answers")
    parser.add_argument("names", nargs="*", help="examples, such as cylinder (default: all)")
    parser.add_argument("--examples", type=Path, default=measure.ROOT / "examples", metavar="DIR")
    parser.add_argument(
        "--own-error",
        action="store_true",
        help=f"record each example's discretisation error as its tolerance, not {SAME_ANSWER:g}",
    )
    options = parser.parse_args()
    cases = {path.stem: path for path in sorted(options.examples.resolve().glob("*.toml"))}
    if options.action == "compare" and not options.file.is_file():
        parser.error(f"{options.file} is not a file; record it first")
    # Recording some examples keeps the answers of the others.
    reads = options.action == "compare" or (options.names and options.file.is_file())
    answers = json.loads(options.file.read_text()) if reads else {}
    names = options.names or list(answers if options.action == "compare" else cases)
    if not names:
        parser.error("there are no examples")
    for name in names:
        if name not in cases:
            parser.error(f"there is no {name}.toml in {options.examples}")
        if options.action == "compare" and name not in answers:
            parser.error(f"{options.file} has no answers for {name}")

    if options.action == "record":
        answers |= {name: record(cases[name], options.own_error) for name in names}
        options.file.write_text(json.dumps(answers, indent=1) + "\n")
        return 0
    verdicts = [compare(cases[name], answers[name]) for name in names]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
