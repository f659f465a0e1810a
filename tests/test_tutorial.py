"""The tutorial runs in a real Jupyter kernel, and what its text says of the results is true."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient

TUTORIAL = Path(__file__).parent.parent / "docs/guides/tutorial.ipynb"
CLAIMS = """
assert abs(chance - np.sin(3 * theta) ** 2) < 1e-5
assert np.ptp(ones[1]) < 20 < np.ptp(ones[31])
slopes = {name: np.polyfit(np.log(budgets), np.log(e), 1)[0] for name, e in errors.items()}
assert slopes["Grover shots"] < -0.85 and slopes["pulls"] > -0.6
assert {result.arm for result in found.values()} == {2}
assert found["adaptive"].calls < found["track"].calls < found["bestarm"].calls
assert [round(summary["slope"]) for summary in rows.summaries] == [1, 2]
assert np.allclose(from_gates, [arm.p for arm in played], atol=0.01)
assert np.allclose(from_gates, [1 / 2, 5 / 6, 1 / 3, 1], atol=1e-4)
assert {large.moves[result.arm] for result in opening.values()} == {"4"}
assert matches[0].score_interval[0] < 0.5 < matches[0].score_interval[1]
assert matches[1].score > max(0.5, matches[0].score)
assert {result.arm for result in stocks.values()} == {6}
assert {result.move for result in ur.values()} == {"0"}
assert all(runs["adaptive"].calls < runs["paired"].calls for runs in (stocks, ur))
assert late.moves[on_device.arm] == late.moves[classical.arm] == "8"
assert classical.calls < on_device.calls < 2 * on_device.device["calibration_calls"]
"""


def kinds_of_output(notebook):
    def kind(output):
        return "picture" if "image/png" in output.get("data", {}) else output.get("name")

    return [{*map(kind, cell.get("outputs", []))} for cell in notebook.cells]


def test_the_tutorial_runs_and_shows_what_it_says(tmp_path):
    notebook = nbformat.read(TUTORIAL, as_version=4)
    nbformat.validate(notebook)
    stored = kinds_of_output(notebook)
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS))
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    # A first start of matplotlib may write to stderr. The stored outputs must not.
    assert [kinds - {"stderr"} for kinds in kinds_of_output(notebook)[:-1]] == stored
    assert sum("picture" in kinds for kinds in stored) == 5
