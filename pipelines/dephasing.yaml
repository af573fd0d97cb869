# By how many radians does a scalar charge shift the signal of a real binary, over its last four years?
analysis: inspiral
masses: [1e6, 10]                     # solar masses; gravitational waves drive the inspiral
scalar_charge: 0.1                    # d = 2q/mu; a list such as [0.01, 0.03, 0.1] reuses the orbits
orbits:
  - {a: 0.9, e: 0.4, years_before_end: 4}   # e at the start; or give p. Add x for an inclined orbit.
# until: {years: 2}                   # by default it ends 0.05 above the separatrix
