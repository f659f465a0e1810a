"""A sweep's plot gives its room to what there is to see."""

import math

import pytest
from scipy import stats

import qmcts

QUICK = {"values": [0.2, 0.05], "runs": 4, "seed": 1, "workers": 1}


def titles(figure):
    return " ".join(panel.get_title() for panel in figure.axes)


def test_a_distant_selector_gets_a_band_of_its_own_at_the_same_scale():
    rows = qmcts.sweep("gap", "bestarm,track", **QUICK)
    figure = rows.plot()
    figure.draw_without_rendering()
    bands = [panel for panel in figure.axes if panel.get_figure() is figure.subfigs[0]]
    limits = [band.get_ylim() for band in bands]
    holders = {
        (row.selector, place)
        for row in rows
        for place, (low, high) in enumerate(limits)
        if low < row.mean_calls < high
    }
    assert holders == {("bestarm", 0), ("track", 1)}
    scales = [
        band.bbox.height / math.log(high / low)
        for band, (low, high) in zip(bands, limits, strict=True)
    ]
    assert scales == pytest.approx([scales[0]] * len(bands), rel=0.01)


def test_errors_that_are_all_zero_stand_in_the_legend_alone():
    figure = qmcts.sweep("gap", "uniform", **QUICK).plot()
    assert "wrong arm" not in titles(figure)
    assert figure.legends[0].get_texts()[0].get_text().endswith("0 of 8 wrong")


@pytest.mark.parametrize("limit", [{"calls": 7}, {"epsilon": 0.1}], ids=["calls", "epsilon"])
def test_no_saving_is_claimed_where_the_bound_does_not_bind(limit):
    assert "classical algorithm" in titles(qmcts.sweep("gap", "track", **QUICK).plot())
    assert "classical algorithm" not in titles(qmcts.sweep("gap", "track", **QUICK, **limit).plot())


def test_the_saving_says_which_rivals_it_holds_against():
    assert "show only their score" in titles(qmcts.sweep("gap", "track", **QUICK).plot())


def test_each_mean_has_students_interval_as_a_bar_and_each_slope_its_own():
    rows = qmcts.sweep("gap", "track", **QUICK)
    figure = rows.plot()
    bars = figure.axes[0].collections[0].get_segments()
    for row, ((x, low), (_, high)) in zip(rows, bars, strict=True):
        ends = stats.t.interval(
            0.95, 3, math.log(row.mean_calls), row.calls_stderr / row.mean_calls
        )
        assert (x, math.log(low), math.log(high)) == pytest.approx((1 / row.gap, *ends))
    low, high = rows.summaries[0]["slope_interval"]
    assert f"± {(high - low) / 2:.2f}" in figure.legends[0].get_texts()[0].get_text()


def test_a_single_run_has_no_interval():
    rows = qmcts.sweep("gap", "track", **QUICK | {"runs": 1})
    assert rows.summaries[0]["slope_interval"] is None
    assert "±" not in rows.plot().legends[0].get_texts()[0].get_text()


def test_common_errors_get_a_panel():
    assert "wrong arm" in titles(qmcts.sweep("gap", "halving", calls=7, **QUICK).plot())


def test_the_title_gives_the_runs_of_every_selector():
    few = qmcts.sweep("gap", "track", **QUICK | {"runs": 2})
    more = qmcts.sweep("gap", "adaptive", **QUICK | {"runs": 3})
    assert few.plot().get_suptitle().endswith(", 2 runs a point")
    few += more
    assert few.plot().get_suptitle().endswith(", 2 to 3 runs a point")
