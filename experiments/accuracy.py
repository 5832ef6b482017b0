"""Is an answer ever wrong in silence? Random problems with exact solutions: results/accuracy/.

Only the full run writes there. It exits with 1 on any failure, or if false alarms reach 1%.
"""

import argparse
import sys
import time
from dataclasses import asdict
from functools import partial
from pathlib import Path

import pandas as pd
from trust import GROUPS, KINDS, generate
from trust.exact import IS_ACCURATE
from trust.judge import FAILURES, OUTCOMES, PROMISE, REFUSED, SILENT, judge

import workbench as wb
from workbench import studies

OUT = Path(__file__).resolve().parents[1] / "results" / "accuracy"
MOST_FALSE_ALARMS = 0.01
METHOD = f"""
[experiments/trust](../../experiments/trust) draws each problem's orders, scales, interval and
`rtol` (1e-3 to 1e-12), and poses it as text or as a Python function. The error is measured at every
mesh point and between them, less what four spacings of t change in the solution.

- **right**: within {PROMISE} times the tolerance, with no warning.
- **warned**: an `AccuracyWarning`, and within that bound up to `trusted_until`.
- **refused**: a `SolverError`. For the group `dead_ends`, it or a warning must name the true cause.
- **false alarms**: warnings on answers that are within the tolerance itself.
- **underestimates**: an error exceeds the tolerance, and `sol.error` is under a tenth of it.
- **worst**: the largest error over the tolerance, where the solution claims to meet it.
"""


def arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--count", type=int, default=10_000, help="the number of problems (default: %(default)s)")
    names = [*GROUPS, *KINDS]
    add("--kind", nargs="+", choices=names, metavar="KIND", help=f"any of {', '.join(names)}")
    add("--seed", type=int, default=0, help="that of the first problem, from which they count up")
    add("--seconds", type=float, default=30, help="the limit for one solve (default: %(default)s)")
    add("--out", type=Path, metavar="DIR", help="write the report there")
    chosen = parser.parse_args()
    if chosen.count < 1 or not chosen.seconds > 0:
        parser.error("--count and --seconds must be positive")
    if not IS_ACCURATE:
        parser.error("the exact solutions need a long double that is longer than a double")
    if all(getattr(chosen, name) == parser.get_default(name) for name in ("count", "kind", "seed")):
        chosen.out = chosen.out or OUT
    return chosen


def kinds_named(names):
    for name in names or GROUPS:
        yield from [kind.__name__ for kind in GROUPS[name]] if name in GROUPS else [name]


def run(seed, kinds, seconds):
    kind, start = kinds[seed % len(kinds)], time.process_time()
    case = generate(kind, seed)
    verdict = judge(case, seconds)
    needless_refusal = verdict.outcome == REFUSED and not case.cause
    return asdict(verdict) | {
        "kind": kind,
        "notable": verdict.failed or verdict.false_alarm or needless_refusal,
        "seconds": time.process_time() - start,
    }


def by_kind(runs):
    counts = pd.DataFrame({outcome: runs["outcome"] == outcome for outcome in OUTCOMES})
    counts["false alarms"], counts["underestimates"] = runs["false_alarm"], runs["underestimate"]
    table = counts.groupby(runs["kind"]).sum().reindex([k for k in KINDS if k in set(runs["kind"])])
    table.loc["all"] = table.sum()
    table["worst"] = {**runs.groupby("kind")["excess"].max(), "all": runs["excess"].max()}
    table.attrs["optional_columns"] = ["worst"]
    return table


def describe(row):
    flags = ", a false alarm" * row.false_alarm + ", an underestimate" * row.underestimate
    command = f"python experiments/accuracy.py --kind {row.kind} --seed {row.seed} --count 1"
    return f"{command}\n{generate(row.kind, row.seed)}\n{row.outcome}{flags}: {row.note}\n"


def main():
    chosen = arguments()
    one = partial(run, kinds=list(kinds_named(chosen.kind)), seconds=chosen.seconds)
    runs = wb.sweep(one, {"seed": range(chosen.seed, chosen.seed + chosen.count)})
    for row in runs[runs["failure"].notna()].itertuples():
        sys.exit(f"The problem of seed {row.seed} could not be judged: {row.failure}")
    notes = [describe(row) for row in runs.itertuples() if row.notable or chosen.count == 1]
    table = by_kind(runs)
    total = table.drop(columns="worst").loc["all"]
    summary = (
        f"Of {chosen.count:,} problems, {total[SILENT]} are wrong in silence, and "
        f"{total['false alarms'] / chosen.count:.2%} draw a false alarm."
    )
    print(*notes, studies.to_markdown(table), summary, sep="\n")
    print(f"They took {runs['seconds'].sum():.0f} s of processor time.")
    if chosen.out:
        studies.write_table(chosen.out / "accuracy", table, "The outcomes, by kind of problem.")
        cases = ["## Cases to look at", "```text\n" + "\n".join(notes) + "```"] if notes else []
        title = "Outcomes on random problems with exact solutions"
        studies.write_report(chosen.out / "README.md", title, summary, METHOD, table, *cases)
    failures = total[[*FAILURES, "underestimates"]].sum()
    return int(failures > 0 or total["false alarms"] >= MOST_FALSE_ALARMS * chosen.count)


if __name__ == "__main__":
    sys.exit(main())
