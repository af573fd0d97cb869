"""The scalar self-force, and scalar and gravitational fluxes and waves, on any bound orbit of a Kerr black hole.

>>> import kerr_self_force as ksf
>>> force = ksf.Solver().self_force(ksf.Orbit(a=0.9, p=10, e=0.2), chi=[0, 1, 2])
>>> force.F_r.shape
(3,)

Units are G = c = M = q = 1, with M the black hole's mass and q the scalar charge. For gravitational waves the
particle's mass μ takes the place of q. Attributes are named as the columns of the `pipeline` command's tables, and
`X_err` is an absolute bound on the error of `X`.
"""

from ._core import VERSION as __version__

# The names are imported on first use, so that the `pipeline` command does not wait for NumPy.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from . import few as few
    from ._errors import NumericalError, PipelineWarning, ToleranceWarning
    from ._files import Archive, ArchivedOrbit, PlotData, Results, read
    from ._flux_table import FluxTable, TabulatedFluxes
    from ._fluxes import Fluxes, Spectrum
    from ._force import ForceSamples, SelfForce
    from ._inspiral import Inspiral
    from ._isco import IscoShift
    from ._jobs import run
    from ._l_modes import LModes, Regularization
    from ._mode import Mode, Modes
    from ._orbit import Orbit, Trajectory, isco_radius, resonance, separatrix
    from ._resonance import Crossings, FourierCoefficients, Jumps, Resonance, Swings
    from ._solver import Solver
    from ._table import Table
    from ._waveform import Amplitudes, Waveform
else:

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name == "few":
            return import_module(".few", __name__)
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        stems = "errors files flux_table fluxes force inspiral isco jobs l_modes mode orbit resonance solver table"
        for stem in [*stems.split(), "waveform"]:
            module = import_module(f"._{stem}", __name__)
            globals().update((own, value) for own, value in vars(module).items() if own in __all__)
        return globals()[name]

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "Amplitudes",
    "Archive",
    "ArchivedOrbit",
    "Crossings",
    "FluxTable",
    "Fluxes",
    "ForceSamples",
    "FourierCoefficients",
    "Inspiral",
    "IscoShift",
    "Jumps",
    "LModes",
    "Mode",
    "Modes",
    "NumericalError",
    "Orbit",
    "PipelineWarning",
    "PlotData",
    "Regularization",
    "Resonance",
    "Results",
    "SelfForce",
    "Solver",
    "Spectrum",
    "Swings",
    "Table",
    "TabulatedFluxes",
    "ToleranceWarning",
    "Trajectory",
    "Waveform",
    "__version__",
    "isco_radius",
    "read",
    "resonance",
    "run",
    "separatrix",
]
