# How does a mass of the scalar field weaken the dephasing of a real binary, over its last year?
analysis: inspiral
masses: [1e6, 10]                     # solar masses
scalar_charge: 0.1                    # d = 2q/mu
scalar_mass: [0, 3e-18 eV, 6e-18 eV, 1e-17 eV, 1.5e-17 eV, 2e-17 eV]   # or in units of 1/M, or as a range
orbits:
  - {a: 0.9, e: 0, years_before_end: 1}
tolerance: 1e-4                       # the fluxes have kinks, which make further digits costly
