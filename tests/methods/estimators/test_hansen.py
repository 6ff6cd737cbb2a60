import numpy as np
import pandas as pd
import pytest

from literal_panel import infer


@pytest.mark.parametrize("periods", [3, 5, 8])
@pytest.mark.parametrize("units_each", [1, 3, 7])
def test_six_clusters_against_six_have_a_k_of_exactly_ten_so_rounding_picks_no_advice(
    periods, units_each
):
    """With g alike clusters in each group, the variance is a χ² with 2(g − 1) degrees."""
    unit, t = np.divmod(np.arange(12 * units_each * periods), periods)
    cluster, y = unit // units_each, np.random.default_rng(0).normal(size=unit.size)
    study = pd.DataFrame({"y": y, "unit": unit, "t": t, "c": cluster})
    study["start"] = np.where(cluster < 6, 2, 9999)
    found = infer(study, cluster="c", estimator="callaway_santanna", methods="jackknife_adjusted")
    assert found["jackknife_adjusted"].df == 10
