# Scalar energy and angular momentum radiated to infinity and through the horizon.
# Fluxes need no regularization, so they cost far less than the force.
analysis: fluxes

# 3 spins x 3 sizes x 2 eccentricities = 18 orbits; a varies slowest and e fastest.
orbits:
  - a: [-0.5, 0, 0.9]       # a < 0 is retrograde
    p: {from: 10, to: 14, count: 3}
    e: [0.1, 0.4]

tolerance: 1e-8             # relative to the total flux
