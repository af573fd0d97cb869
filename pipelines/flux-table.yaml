# Gravitational fluxes for every equatorial orbit of one spin, up to e = 0.6. It takes about 15 s on two cores.
# Inspirals read the result with `tables: [results/flux-table/flux_table.h5]`, and FastEMRIWaveforms by `ksf.few.ode`.
analysis: flux-table
field: gravitational
region: {a: 0.9, e: [0, 0.6], x: 1, p_above_separatrix: [0.05, 30]}
tolerance: 1e-6
