"""Tables 5 to 7 and the last column of Table 2 without round-off: results/high_precision/."""

from pathlib import Path

import workbench as wb

OUT = Path(__file__).resolve().parents[1] / "results" / "high_precision"
DIGITS = 40
COLUMNS = {2: ["h1=1e-9"], 5: None, 6: None, 7: None}
CAUSES = {
    "method": "the method's own error",
    "both": "round-off on top of the method's own error",
    "round-off": "round-off",
}


def span(values, form=".2e"):
    low, high = f"{min(values):{form}}", f"{max(values):{form}}"
    return low if low == high else f"{low} to {high}"


def finding(number, cause, cells):
    """One line on the cells of a table that have the same cause."""
    where = f"Table {number}, {', '.join(cells['column'].unique())}, s = {span(cells['s'], 'd')}"
    steps = cells["step"].dropna()
    if steps.empty:
        remains = f"the error is below 1e-{DIGITS}, so no step makes any"
    else:
        places = " or ".join(map(str, sorted(set(steps))))
        remains = (
            f"the error is {span(cells['error'])}. It is largest after step {places}, and the "
            f"first step makes {span(cells['from_step_1'], '.0%')} of it"
        )
    return (
        f"- **{where}: {CAUSES[cause]}.** Print has {span(cells['printed'])}. "
        f"With {DIGITS} digits {remains}."
    )


def report(tables):
    cells = wb.paper.plateaus(tables, DIGITS)
    groups = cells.groupby(["table", "cause"], sort=False)
    wb.studies.write_table(OUT / "plateaus", cells, "The plateaus of the printed tables.")
    blocks = [
        f"The paper speaks of full machine accuracy in four places. With {DIGITS} digits, round-off"
        " is out of the way, and what remains is the method's own error.",
        "\n".join(finding(*key, rows) for key, rows in groups),
        "## The plateaus, cell by cell",
        "`share` is the method's own error over the printed one. From 0.9 on, the cause is the "
        "method; below 0.1, it is round-off. `step` is the step at whose end the error is largest. "
        "`from_step_1` is the part of it that vanishes when the first step alone is subdivided. "
        "[plateaus.csv](plateaus.csv) also has the cells in which the method makes no error.",
        cells.dropna(subset="step").reset_index(drop=True),
    ]
    for n, errors in tables.items():
        blocks += [f"## Table {n}", f"[CSV](table{n}.csv), [LaTeX](table{n}.tex).", errors]
    blocks += [
        f"`***` marks a fixed-point iteration that fails. A value below 1e-{DIGITS} is the "
        "round-off of the working precision, which has guard digits."
    ]
    wb.studies.write_report(OUT / "README.md", "The tables without round-off", *blocks)


if __name__ == "__main__":
    tables = {}
    for number, columns in COLUMNS.items():
        tables[number] = wb.paper.table(number, DIGITS, columns=columns)
        wb.paper.save_table(OUT, number, tables[number], DIGITS)
    report(tables)
