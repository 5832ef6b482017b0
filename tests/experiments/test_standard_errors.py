"""A small run of the experiment on coverage."""

import pandas as pd
from standard_errors import coverage, scores


def test_the_standard_errors_cover_the_truth_and_smaller_ones_would_not():
    runs = pd.DataFrame(scores("relaxation", seed) for seed in range(16))
    assert all(row["met"] for row in coverage("relaxation", runs))
    assert 0.5 < runs.stack().std() < 1.5
    assert not any(row["met"] for row in coverage("relaxation", runs * 4))
