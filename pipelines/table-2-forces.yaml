# Table II of Warburton & Barack (2011): the conservative and dissipative parts of the force.
# Read F_*_cons and F_*_diss in self_force.csv.
analysis: self-force

orbits:
  - {a: [0.9, 0, -0.5], p: 10, e: [0.2, 0.5]}
  - {a: 0.2, p: 6.15, e: 0.4}           # near the separatrix: a zoom-whirl orbit

chi: [0, pi/2, pi]          # periastron, r = p on the way out, and apastron
tolerance: 1e-8
