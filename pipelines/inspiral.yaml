# Adiabatic inspirals: the scalar fluxes alone drive each orbit toward the separatrix.
analysis: inspiral
orbits:                               # the starting orbits
  - {a: 0.9, p: 10, e: 0.3}
  - {a: 0.9, p: 10, e: 0, x: 0.5}
epsilon: 0.01                         # q^2 / (mu M); a rerun with another value reuses the cached track
until: {p_above_separatrix: 0.05}     # or {p: 6}, or {t: 6000}; of several, the first reached ends it
samples: 200                          # rows, evenly spaced in time
