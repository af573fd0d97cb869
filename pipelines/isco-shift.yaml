# The shift of the innermost stable circular orbit, in radius and in frequency, under the
# conservative scalar self-force: Table III of Warburton & Barack (2011).
analysis: isco-shift

# a < 0 is a retrograde orbit.
spins: [0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.25, 0.1, 0, -0.1, -0.3, -0.5, -0.7, -0.9]

method: direct              # from the source linearized in e; see also isco-shift-curves.yaml
tolerance: 1e-6             # absolute, on both shifts
