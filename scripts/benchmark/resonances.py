"""What a resonance costs after the fluxes of its orbit, and what the jumps add to an inspiral."""

from runner import Runner, table

ORBIT = "orbits: [{{a: 0.9, resonance: {}, e: 0.3, x: 0.7}}]\nanalysis: resonance\n"
# The field, the ratio and the tolerance.
CASES = [
    ("gravitational", "2/3", "1e-6"),
    ("gravitational", "2/3", "1e-8"),
    ("gravitational", "1/2", "1e-8"),
    ("scalar", "2/3", "1e-6"),
    ("scalar", "1/2", "1e-6"),
]
INSPIRAL = "orbits: [{a: 0.9, p: 8, e: 0.3, x: 0.7}]\nmasses: [1e6, 10]\nuntil: {p: 4.5}\ntolerance: 1e-4\n"


def costs(runner: Runner) -> None:
    rows = []
    for field, ratio, tolerance in CASES:
        folder = runner.folder(f"{ORBIT.format(ratio)}field: {field}\ntolerance: {tolerance}\n")
        fluxes, losses = (runner.run_in(folder, 2, "--set", key) for key in ("analysis=fluxes", "conservative=false"))
        force = f"{runner.run_in(folder, 2).seconds:.2g}" if field == "scalar" else ""
        of_fluxes = [f"{fluxes.modes:,}", f"{fluxes.seconds:.2f}"]
        rows.append(
            [field, ratio, tolerance, *of_fluxes, f"{losses.modes / fluxes.modes:.0%}", f"{losses.seconds:.2f}", force]
        )
        runner.clear()
    header = ["Field", "Resonance", "Tolerance", "Modes of the fluxes", "Seconds", "New modes", "Seconds", "Force, s"]
    table(header, rows)
    track = runner.cold(INSPIRAL, 2)
    jumps = runner.run_in(track.folder, 2, "--set", "jumps=true")
    count = len(jumps.rows("jumps.csv"))
    print(f"\nAn inspiral takes {track.seconds:.2g} s, and its {count} jumps {jumps.seconds:.2g} s.")
