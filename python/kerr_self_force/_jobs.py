"""Jobs, from files or from dictionaries."""

import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _core
from ._call import Call
from ._errors import NumericalError, ToleranceWarning, listed, warn
from ._files import Results
from ._given_orbits import PARAMETERS, is_orbit
from ._numbers import as_array, check_unmasked
from ._orbit import Orbit, is_default
from ._solver import cache_folder


def plain(value: Any) -> Any:
    """`value` in the types of JSON. Numbers of other types keep their digits as text."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, str | bool | int | float | None):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if is_orbit(value):
        orbits = Orbit(value)
        rows = zip(*(values.ravel().tolist() for values in orbits._given), strict=True)
        starts = orbits.initial_phases.reshape(-1, 4).tolist()
        return [
            dict(zip(PARAMETERS, row, strict=True)) | ({} if is_default(start, 0) else {"initial_phases": start})
            for row, start in zip(rows, starts, strict=True)
        ]
    if isinstance(value, np.ndarray | np.generic):
        check_unmasked("an array of the job", value)
        return as_array("an array of the job", value).tolist() if value.dtype != object else plain(value.tolist())
    if not np.iterable(value):
        return str(value)
    return [entry for item in value for entry in (plain(item) if is_orbit(item) else [plain(item)])]


def as_yaml(keys: Mapping[str, Any]) -> dict[str, str]:
    """Each value as text. An `Orbit` keeps its signs, and None means what it does to a `Solver`."""
    keys = {key: "auto" if value is None and key in ("l_max", "precision") else value for key, value in keys.items()}
    orbits = keys.get("orbits")
    if any(map(is_orbit, orbits if isinstance(orbits, list | tuple) else [orbits])):
        keys.setdefault("signs", "as-given")
    return {key: json.dumps(plain(value), ensure_ascii=False) for key, value in keys.items()}


def run(
    job: str | os.PathLike[str] | Mapping[str, Any],
    *,
    out: str | os.PathLike[str] | None = None,
    cache: str | os.PathLike[str] | None = "",
    threads: int | None = None,
    progress: bool | None = None,
    **overrides: Any,
) -> Results:
    """Runs a job as `pipeline run` does, writes its output folder, and returns the results.

    `job` is a file, the name of a built-in example, or a dictionary with the keys of a job file. It may hold arrays and
    `Orbit`s. Any further keyword replaces that key of the job, as `--set` does: `run("orbit.yaml", l_max=30)`.

    `out` is by default `results/<job name>`, and a dictionary without a `name` is called `job`. `cache` is by
    default the command's: $PIPELINE_CACHE, or else `cache`. None keeps nothing. `threads` and `progress` are as for a
    `Solver`.
    """
    if isinstance(job, Mapping):
        name, text = "job", "".join(f"{json.dumps(str(key))}: {value}\n" for key, value in as_yaml(job).items())
    else:
        name, text = os.path.expanduser(job), None
    folder = None if cache is None else cache_folder(cache or os.environ.get("PIPELINE_CACHE", ""))
    settings = [f"{key}={value}" for key, value in as_yaml(overrides).items()]
    with Call(threads, folder, progress) as call:
        group, record, failure = _core.run(name, text, settings, None if out is None else os.path.expanduser(out), call)
    results = Results(group, record)
    results._with_table_in(results.record["output"])
    warn(results.record["shortfalls"], ToleranceWarning)
    if reasons := [failed["reason"] for failed in results.record["failures"]]:
        error = NumericalError(f"{failure}\n{listed(reasons)}")
        error.results = results if results.record["results"] else None
        raise error
    return results
