# The ISCO shift as Warburton & Barack (2011) found it: the force on slightly eccentric
# orbits, extrapolated to the ISCO along three curves in the (p, e) plane.
# It is slower and less accurate than the direct method of isco-shift.yaml, and checks it.
analysis: isco-shift
spins: [0, 0.9]
method: curves
tolerance: 1e-3             # absolute, on both shifts
