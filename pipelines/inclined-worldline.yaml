# The self-force against time, on the worldline that starts at periastron and at its least theta.
analysis: self-force
orbits:
  - {a: 0.9, p: 8, e: 0.2, x: 0}                    # over the poles
  - {a: 0.9, p: 6.68278402892891, e: 0.2, x: 0.7}   # a resonance: two radial periods equal three polar ones
times: {from: 0, to: 600, count: 301}
tolerance: 1e-4
