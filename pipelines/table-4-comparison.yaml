# Table IV of Warburton & Barack (2011): three Schwarzschild orbits 0.1 above the separatrix,
# on which the paper compares its force with that of Canizares et al.
analysis: self-force

orbits:
  - {a: 0, p: 6.3, e: 0.1}
  - {a: 0, p: 6.7, e: 0.3}
  - {a: 0, p: 7.1, e: 0.5}

# The table does not give its phase. This one, just past periastron, is fitted to its entries.
chi: [0.0025 pi]
