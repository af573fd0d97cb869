# Gravitational waves from a point mass mu: the fluxes of E, L and Q to infinity and through the horizon, in units of
# M = mu = 1, and the rates of p, e and x per unit mass ratio. The gravitational self-force is not computed.
analysis: fluxes
field: gravitational

orbits:
  - {a: 0.9, p: 10, e: 0}               # circular
  - {a: 0.9, p: 10, e: 0.5}             # eccentric
  - {a: 0.9, p: 10, e: 0.2, x: 0.5}     # and inclined by 60 degrees

tolerance: 1e-8                         # relative to the total flux
