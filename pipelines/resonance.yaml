# The gravitational losses of E, L and Q on the two strongest resonances, against the polar phase at periastron.
analysis: resonance
field: gravitational          # the scalar field adds the conservative loss of Q, from its self-force
orbits: [{a: 0.9, resonance: [1/2, 2/3], e: 0.3, x: 0.7}]   # Omega_r / Omega_theta, in place of p
tolerance: 1e-8               # relative to the mean loss; the swing is about a thousandth of that
# q_theta0: [0, pi/8, pi/4]   # by default, 16 values over one period
