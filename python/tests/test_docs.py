"""The Python in the README and the docs, the notebook, and the pictures."""

import importlib.metadata
import os
import re
import subprocess
import sys
from pathlib import Path

import kerr_self_force as ksf
import matplotlib.pyplot as plt
import nbclient
import nbformat
import numpy as np
import pytest
from support import REPOSITORY, SCRIPT, python_blocks

PAGES = [page for page in sorted([*REPOSITORY.glob("*.md"), *REPOSITORY.glob("docs/*.md")]) if python_blocks(page)]
# test_few.py runs that page.
PAGES.remove(REPOSITORY / "docs/few.md")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_each_page_run_in_order(page, capsys):
    exec("\n".join(python_blocks(page)), {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("block", [1, 2], ids=["archive", "table"])
def test_the_commands_that_write_and_read_a_file_run_as_printed(block):
    commands = (REPOSITORY / "docs/formats.md").read_text().split("```sh\n")[block].split("```")[0]
    Path("scripts").symlink_to(REPOSITORY / "scripts")
    environment = os.environ | {"PATH": f"{SCRIPT.parent}:{os.environ['PATH']}"}
    done = subprocess.run(["sh", "-ec", commands], env=environment, capture_output=True, text=True)
    assert done.returncode == 0 and "Edot_inf" in done.stdout, done.stderr


def executed(notebook, folder):
    nbclient.NotebookClient(notebook, timeout=300, resources={"metadata": {"path": folder}}).execute()
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def test_the_notebook_runs_to_the_figure_of_the_isco_shift(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(REPOSITORY / "docs/tutorial.ipynb", as_version=4)
    outputs = executed(notebook, tmp_path)
    assert not [output for output in outputs if output.get("name") == "stderr"]
    figure = next(cell for cell in notebook.cells if "twinx" in cell.source)
    assert any("image/png" in output.get("data", {}) for output in figure.outputs)


def test_progress_shows_in_a_notebook_and_is_then_cleared(tmp_path):
    class Recording(nbclient.NotebookClient):
        def process_message(self, message, cell, index):
            shown.append(message["content"].get("data", {}).get("text/html"))
            return super().process_message(message, cell, index)

    shown, notebook = [], nbformat.v4.new_notebook()
    source = "import kerr_self_force as ksf\nfrom kerr_self_force import _call\n_call.FIRST_UPDATE = 0\n"
    notebook.cells = [nbformat.v4.new_code_cell(source + "ksf.Solver().self_force(ksf.Orbit(0.9, 10, 0.2, 0.5));")]
    Recording(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    bars = [html for html in shown if html is not None]
    assert bars[0].startswith("<progress") and bars[-1] == ""


@pytest.mark.parametrize("parameters", [(0.9, 10, 0, 1), (0.9, 14, 0.2, -1), (0.9, 10, 0, 0), (0, 20, 0.1, 0.5)])
def test_every_picture_draws_labelled_data(parameters):
    orbit, solver = ksf.Orbit(*parameters), ksf.Solver(tolerance=1e-3)
    force = solver.self_force(orbit, 0)
    others = [force.fluxes, force.fluxes.by_l, force.l_modes, solver.mode(orbit, 2, 2), solver.mode(orbit, 0, 0)]
    pictures = [one.plot() for one in (orbit, force, *others, solver.fluxes([orbit]), solver.isco_shift(orbit.a))]
    for axes in [*pictures, force.plot("F_r_cons"), force.plot("delta_mu", plt.subplots()[1])]:
        last = np.atleast_1d(axes)[-1]
        last.figure.canvas.draw()
        assert last.has_data() and last.get_xlabel() and last.get_ylabel()
    plt.close("all")


def test_the_wheel_has_its_notices_and_a_page_whose_links_work_on_an_index():
    package = importlib.metadata.distribution("kerr-self-force")
    notices = package.read_text("licenses/LICENSE-THIRD-PARTY")
    assert notices == (REPOSITORY / "LICENSE-THIRD-PARTY").read_text() and "The HDF Group" in notices
    links = re.findall(r"\]\(([^)]*)\)", package.read_text("METADATA"))
    assert links and all(link.startswith("https://") for link in links)


def test_only_the_pictures_need_matplotlib():
    script = "import sys; sys.modules['matplotlib'] = None\nimport kerr_self_force as ksf\n"
    script += "shift = ksf.Solver().isco_shift(0); print(shift); shift.plot()"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "delta_r" in done.stdout and "ImportError: plot() needs matplotlib" in done.stderr
