# The ISCO shift at high prograde spins. Table III of Warburton & Barack (2011) ends at a = 0.9.
analysis: isco-shift

spins:
  - {from: 0.8, to: 0.85, count: 6}     # steps of 0.01, to locate the changes of sign
  - 0.9
  - 0.92
  - {from: 0.94, to: 0.99, count: 6}

tolerance: 1e-6             # absolute, on both shifts
