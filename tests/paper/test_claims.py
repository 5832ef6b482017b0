import math
from dataclasses import replace
from fractions import Fraction

import pandas as pd
import pytest

import workbench as wb
from workbench.cli import main
from workbench.paper.claims import Finding, check_order, convergence, forms, history, verify
from workbench.paper.claims.findings import check_bound, check_identity
from workbench.paper.claims.specimens import ARITHMETIC
from workbench.paper.claims.statements import CLAIMS

ALPHA = Fraction(7, 10)  # not one of the orders of the committed report


@pytest.fixture(autouse=True)
def working_precision():
    with ARITHMETIC.context():
        yield


def verdicts(findings):
    return {finding.verdict for finding in findings}


@pytest.mark.parametrize(
    ("order", "verdict"), [(2, "holds"), ("3/2", "holds, not sharp"), (2.1, "fails")]
)
def test_the_verdict_on_an_order(order, verdict):
    finding = check_order([0.1, 0.01, "1e-3", 1e-4], lambda h: 1 - math.cos(float(h)), order)
    assert finding.verdict == verdict


def test_the_verdicts_on_bounds_and_identities():
    found = [check_bound("", 1, observed).verdict for observed in (0.5, 0.95, 1.001, math.nan)]
    assert found == ["holds, not sharp", "holds", "fails", "fails"]
    assert check_identity("", [0, -1e-45]).verdict == "holds"
    assert check_identity("", [0, -1e-35]).verdict == "fails"
    assert check_identity("", [0, math.nan]).verdict == "fails"


def test_round_off_gets_no_verdict():
    with pytest.raises(wb.ProblemError, match="above the floor"):
        check_order([0.1, 0.01], [1e-16, 2e-16], 3, floor=1e-15)


@pytest.mark.parametrize(
    "name", ["decay", "limited_decay", "first_step", "quadrature", "graded_first"]
)
def test_sharp_orders_hold_and_wrong_exponents_fail(name):
    findings = list(CLAIMS[name].check(ALPHA))
    assert verdicts(findings) == {"holds"}
    assert verdicts(replace(f, predicted=f.predicted + 0.1) for f in findings) == {"fails"}


@pytest.mark.parametrize("name", ["orthonormality", "value_at_one", "stage_form"])
def test_identities_hold(name):
    assert verdicts(CLAIMS[name].check(ALPHA)) == {"holds"}


def test_the_step_equation_as_misprinted_fails():
    assert verdicts(forms.stage_form(ALPHA, misprinted=True)) == {"fails"}


def test_only_order_one_gives_the_gauss_method_and_conserves_energy():
    assert verdicts(forms.gauss_method(Fraction(1))) == {"holds"}
    assert verdicts(forms.hamiltonian(Fraction(1))) == {"holds"}
    assert next(forms.gauss_method(ALPHA)).verdict == "fails"
    assert next(forms.hamiltonian(ALPHA)).verdict == "fails"


def test_the_uniform_bound_is_not_sharp_and_the_order_is_near_s():
    overall = next(convergence.uniform_bound(ALPHA))  # s = 1
    assert overall.verdict == "holds, not sharp"
    assert overall.observed == pytest.approx(1, abs=0.05)
    assert replace(overall, predicted=1 + ALPHA).verdict == "fails"


def test_the_second_graded_term_is_sharp_but_not_for_each_early_step():
    assert next(convergence.graded_second_term(ALPHA)).verdict == "holds"
    early = convergence.early_steps(ALPHA)
    assert early.verdict == "fails"
    assert early.observed == pytest.approx(2 * ALPHA, abs=0.01)


def test_with_one_polynomial_the_rate_of_contraction_is_known():
    worst, late, *others = CLAIMS["contraction"].check(ALPHA)
    tables = wb.Jacobi().tables(ALPHA, 1, 30)
    weights, integrals = tables.weights, tables.I[:, 0]
    cosine = weights @ integrals / math.sqrt((weights @ weights) * (integrals @ integrals))
    assert (worst.observed, late.observed) == pytest.approx((worst.predicted * cosine,) * 2)
    assert verdicts(others) == {"holds, not sharp"}


def test_the_two_routes_to_the_history_integrals():
    assert 30 < next(history.gauss_legendre(ALPHA)).observed < 40
    *losses, guarded = history.listing(ALPHA)
    assert losses[-1].observed > 14  # nothing is left of float64 for s = 20
    assert guarded.verdict == "holds"


def test_the_command_writes_the_table_the_plots_and_the_report(tmp_path, capsys):
    assert main(["verify", "first_step", "value_at_one", "--out", str(tmp_path)]) == 0
    assert "on the first step" in capsys.readouterr().out
    table = pd.read_csv(tmp_path / "claims.csv")
    assert set(table["claim"]) == {"first_step", "value_at_one"}
    assert table["alpha"].nunique() == 3
    assert set(table["verdict"]) == {"holds"}
    assert "](first_step.png)" in (tmp_path / "README.md").read_text(encoding="utf-8")
    assert (tmp_path / "first_step.png").read_bytes().startswith(b"\x89PNG")


def test_a_claim_that_fails_makes_the_command_fail(tmp_path, monkeypatch, capsys):
    def wrong(alpha):
        yield Finding("too hopeful", "at least", 3, 2)

    monkeypatch.setitem(CLAIMS, "stage_form", replace(CLAIMS["stage_form"], check=wrong))
    assert main(["verify", "stage_form", "--out", str(tmp_path)]) == 1
    assert "too hopeful" in capsys.readouterr().err
    assert set(verify(claims="stage_form")["verdict"]) == {"fails"}


def test_bad_input_is_refused_before_any_work(tmp_path, capsys):
    assert main(["verify", "fermat", "--out", str(tmp_path / "new")]) == 2
    assert "There is no claim 'fermat'" in capsys.readouterr().err
    assert not (tmp_path / "new").exists()
    (tmp_path / "file").write_text("kept")
    assert main(["verify", "--out", str(tmp_path / "file")]) == 2
    assert (tmp_path / "file").read_text() == "kept"
