# The self-force on an inclined orbit, for every pair of the radial phase chi and the polar phase chi_theta.
analysis: self-force
orbits:
  - {a: 0.9, p: 10, e: 0.2, x: 0.5}   # x = cos(inclination), from -1 to 1; 0 is polar
chi_samples: 16                       # r = p / (1 + e cos(chi))
chi_theta_samples: 16                 # cos(theta) = sqrt(1 - x^2) cos(chi_theta)
tolerance: 1e-6
