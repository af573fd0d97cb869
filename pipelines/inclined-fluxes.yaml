# The fluxes of E, L and Q, and the rates of p, e and x, from retrograde through polar to prograde orbits.
analysis: fluxes
orbits:
  - a: 0.9
    p: 12
    e: [0, 0.3]
    x: {from: -1, to: 1, count: 9}
tolerance: 1e-8
