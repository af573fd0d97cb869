# Table I of Warburton & Barack (2011): the radiated energy and angular momentum, and their
# balance against the work and torque of the local force.
# The balance needs the force, so this is a self-force job; analysis: fluxes gives the fluxes alone.
# Read Edot_*, Ldot_* and *_balance in orbits.csv. A positive flux is lost by the orbit.
analysis: self-force

orbits:
  - {a: [0.9, 0, -0.5], p: 10, e: [0.2, 0.5]}
  - {a: 0.2, p: 6.15, e: 0.4}           # near the separatrix: a zoom-whirl orbit

tolerance: 1e-10
