import numpy as np
import pytest
from scipy import optimize, stats

from didperm.errors import InputError
from didperm.experiments import stress_cells
from didperm.experiments.imitation.cell_noise import CellNoise
from didperm.experiments.imitation.outcomes import Continuous
from didperm.experiments.imitation.resembling import resembling
from didperm.experiments.own_design import calibrate
from didperm.experiments.stress_cells import layout, stressed
from didperm.methods.designs.sample import Sample
from didperm.progress import reporting
from literal import panel, random_sample


def clustered_outcome(rng, design, spreads):
    """Terms of variance 1, 0.25 and 1 for the cluster, the cluster's period, and the row."""
    g = design.cluster
    errors = rng.normal(size=design.clusters)[g] + rng.normal(size=design.n)
    errors += 0.5 * rng.normal(size=(design.clusters, 2))[g, design.post * 1]
    y = np.array([1, 2, 4, 9])[design.cell] + errors * np.array(spreads)[design.cell]
    return Sample.of(y, design.treated, design.post, g)


def test_the_model_recovers_main_effects_variances_and_dependence():
    sample = clustered_outcome(np.random.default_rng(0), panel(0, 2000, 3000, rows=3), [1, 1, 2, 3])
    model = resembling(sample)
    assert model.means == pytest.approx(np.array([1, 2, 4, 5])[sample.cell], abs=0.2)
    assert model.spreads == pytest.approx(np.array([1.5, 1.5, 3, 4.5])[sample.cell], rel=0.04)
    noise = model.noise
    assert (noise.within, noise.across) == pytest.approx((1.25 / 2.25, 1 / 2.25), abs=0.02)


@pytest.mark.parametrize("treated", [1, 3])
def test_few_treated_clusters_do_not_shrink_their_variance(treated):
    rng, design = np.random.default_rng(0), panel(0, treated, 60, rows=8)
    models = [resembling(clustered_outcome(rng, design, [1] * 4)) for _ in range(200)]
    variances = [model.spreads[design.treated] ** 2 for model in models]
    assert np.mean(variances) == pytest.approx(2.25, rel=0.1)


@pytest.mark.parametrize("across", [0.3, -0.2])
def test_simulated_outcomes_have_the_models_covariances_and_standard_error(across):
    design = panel(0, 2, 2)
    noise = CellNoise(design.post, design.cluster, 0.5, across)
    model = Continuous(design=design, noise=noise, spreads=np.array([1.0, 1, 2, 3])[design.cell])
    batch = model.experiment().samples(np.random.default_rng(0), 40_000)
    same = design.cluster[:, None] == design.cluster
    expected = same * np.where(design.post[:, None] == design.post, 0.5, across)
    np.testing.assert_allclose(np.corrcoef(batch.y.T), expected + 0.5 * np.eye(16), atol=0.025)
    assert batch.estimate.std() == pytest.approx(model.std_error, rel=0.015)


def test_size_power_and_smallest_effect_of_ols_are_those_of_the_noncentral_t():
    rows = random_sample(0, [10] * 4)
    y = np.tile(stats.zscore(np.arange(10.0), ddof=1), 4) + rows.cell
    found = calibrate(
        Sample.of(y, rows.treated, rows.post), methods=["ols"], effects=[1], replications=20_000
    )

    def power(effect):
        bound, law = stats.t.ppf(0.975, 36), stats.nct(36, effect / 0.4**0.5)
        return law.sf(bound) + law.cdf(-bound)

    assert [row["effect"] for row in found.rates] == [0, 1]
    assert [row["rate"] for row in found.rates] == pytest.approx([0.05, power(1)], abs=0.01)
    smallest = optimize.brentq(lambda effect: power(effect) - 0.8, 0.1, 3)
    assert found.detectable["ols"] == pytest.approx(smallest, rel=0.02)


def test_a_liberal_test_is_flagged_and_a_powerless_one_detects_nothing():
    found = calibrate(panel(0, 1, 9, rows=5), methods=["crve1", "studentized"], replications=200)
    assert found.detectable["studentized"] is None
    assert sum("rejects a true null" in warning for warning in found.warnings) == 1


def test_an_undefined_method_is_left_out_and_the_others_run():
    sample = random_sample(0, clusters=6, nested=False)
    found = calibrate(sample, methods=["studentized", "crve1"], replications=20)
    assert {row["method"] for row in found.rates} == set(found.detectable) == {"crve1"}
    assert any("studentized is undefined" in warning for warning in found.warnings)


def test_a_methods_rates_do_not_depend_on_the_others_and_progress_reaches_the_end():
    seen, settings = [], {"replications": 60, "draws": 49}
    with reporting(lambda *a: seen.append(a), total=21):
        both = calibrate(random_sample(0), methods=["hc0", "dual"], **settings)
    assert both.rates[5:] == calibrate(random_sample(0), methods=["dual"], **settings).rates
    assert seen[:2] == [(0, 21), (1, 21)] and seen[-1] == (21, 21)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"effects": range(101)}, "limit is 100"),
        ({"effects": [1e9]}, "outcome's units"),
    ],
)
def test_bad_settings_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        calibrate(random_sample(0), **settings)


def test_an_outcome_with_no_noise_gives_no_rates_and_says_why():
    rows = random_sample(0)
    found = calibrate(Sample.of(rows.cell / 10, rows.treated, rows.post))
    assert found.rates == []
    assert "no noise" in found.warnings[0]


def test_the_stress_layout_of_growing_clusters():
    design = layout({"clusters": 20, "treated": [5, 10, 15, 20], "rows": "growing"})
    assert (design.clusters, design.sizes.tolist()) == (20, [160, 160, 50, 50])
    assert stressed(design, "tripled").spreads ** 2 == pytest.approx(2.25 + 4.5 * design.treated)


def test_dual_fails_on_lopsided_cells_as_a_reference_run_found():
    settings = {"replications": 2000, "draws": 199, "seed": 1, "alpha": 0.05}
    rows = stress_cells.rates("x", {"cells": [45, 45, 5, 5]}, "dual", **settings)
    assert [row["rate"] for row in rows] == pytest.approx([0.223, 0.419], abs=0.04)


@pytest.mark.parametrize("level", [0, 3, 30])
def test_levels_of_unequal_clusters_do_not_inflate_the_standard_error(level):
    ratios = []
    for rng in map(np.random.default_rng, range(40)):
        g = np.repeat(np.arange(40), 2 * rng.integers(1, 20, 40))
        y = level * rng.normal(size=40)[g] + rng.normal(size=g.size)
        sample = Sample.of(y, g < 20, np.arange(g.size) % 2, g)
        ratios.append(resembling(sample).std_error / np.sqrt((1 / sample.sizes).sum()))
    assert 0.9 < np.median(ratios) < 1.15 and max(ratios) < 1.6
