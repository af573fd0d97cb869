# The change of the particle's rest mass along the orbit, delta_mu = -q [Phi(chi) - Phi(0)].
# The figure in Warburton & Barack (2011) shows its dissipative part, delta_mu_diss.
analysis: self-force

orbits:
  - {a: 0, p: 10, e: [0.1, 0.3, 0.5]}   # against eccentricity
  - {a: 0.2, p: 6.15, e: 0.4}           # near the separatrix: a zoom-whirl orbit
  - {a: [-0.5, 0.9], p: 10, e: 0.5}     # against spin

chi_samples: 128
