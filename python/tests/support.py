import csv
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np

REPOSITORY = Path(__file__).parents[2]
SCRIPT = Path(sys.executable).with_name("pipeline")


class Command:
    def __init__(self, program):
        self.program = program

    def __call__(self, *arguments, status=0):
        done = subprocess.run([self.program, *arguments], capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return done

    def run(self, job, *arguments, status=0):
        """Runs a job with these keys into the folder `out`."""
        Path("job.yaml").write_text(json.dumps(job))
        return self("run", "job.yaml", "--out", "out", *arguments, status=status)


def read_csv(path):
    with open(path) as file:
        rows = list(csv.DictReader(file))
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def python_blocks(page):
    return re.findall(r"^```python\n(.*?)^```$", page.read_text(), re.DOTALL | re.MULTILINE)


def assert_same_fluxes(ours, theirs):
    """Within the two error bars."""
    for kind in "ELQ":
        for name in (f"{kind}dot_inf", f"{kind}dot_hor"):
            assert abs(ours[name] - theirs[name]) <= ours[f"{kind}dot_err"] + theirs[f"{kind}dot_err"], name


def assert_same_columns(ours, theirs):
    ours, theirs = ours.to_dict(low_words=True), theirs.to_dict(low_words=True)
    assert list(ours) == list(theirs)
    for name in ours:
        assert ours[name].tobytes() == theirs[name].tobytes(), name
