# The scalar self-force along one eccentric equatorial orbit. Units: M = q = 1.
# Only `orbits` is required; the other keys are shown with their defaults.

# name: my-orbit            # names the folder under results/; the default is this file's stem
analysis: self-force        # self-force | fluxes | isco-shift | inspiral | flux-table | waveform | resonance
# field: scalar             # or gravitational, which has fluxes but no self-force
# scalar_mass: 0            # in units of 1/M; a field with a mass has fluxes but no self-force

orbits:
  # Spin a, semi-latus rectum p, eccentricity e:  r = p / (1 + e cos chi).
  - {a: 0.9, p: 10, e: 0.5}
  # x is the cosine of the inclination: 1 by default, 0 over the poles, -1 retrograde.
  # - {a: 0.9, p: 10, e: 0.2, x: 0.5}
  # Y = L / sqrt(L^2 + Q), the inclination of post-Newtonian codes, may stand in its place.
  # - {a: 0.9, p: 10, e: 0.2, Y: 0.5}
  # For times and inspirals, the worldline may start at other t, q_r, q_theta and phi than 0.
  # - {a: 0.9, p: 10, e: 0.2, initial_phases: [0, pi, 0, 0]}
  # A retrograde orbit has a < 0, or a > 0 with x < 0.
  # - {a: 0.5, x: -1, p: 10, e: 0.2}
  # p may be given as a distance above the separatrix.
  # - {a: 0, p_above_separatrix: 0.1, e: 0.3}
  # p may follow from the ratio of the radial to the polar frequency.
  # - {a: 0.9, resonance: 2/3, e: 0.3, x: 0.7}
  # An inspiral with masses may start so long before its end.
  # - {a: 0.9, years_before_end: 4, e: 0.4}
  # Lists and ranges make a grid. Add `spacing: log` to a range for equal ratios.
  # - {a: [0, 0.5], p: {from: 8, to: 12, count: 5}, e: 0.1}
# orbits_csv: orbits.csv    # more orbits, from a table with the columns a, p, e and perhaps x
# invalid_orbits: refuse    # or skip, to leave out the unstable points of a grid or table

tolerance: 1e-6             # on the force, relative to its largest size on the orbit
l_max: auto                 # or the highest spherical l
precision: auto             # or double, double-double
keep: modes                 # or results, to cache the sums but not the modes

chi_samples: 64             # report the force at chi = 2 pi j / 64; chi = 0 is periastron
# chi: [0, pi/2, 3.0]       # or, in place of chi_samples, at these phases
# chi_theta_samples: 16     # on an inclined orbit, the same for the polar phase,
# chi_theta: [0, pi/2]      # where cos(theta) = sqrt(1 - x^2) cos(chi_theta)
# times: [0, 50, 100]       # or, in place of all phases, along the worldline at these t,
# mino_times: [0, 0.5, 1]   # or at these Mino times
# signs: auto               # or as-given, to report x: -1 in the signs of that a and x

# For analysis: isco-shift, in place of the orbits and phases:
# spins: [0.9, 0.5, 0, -0.5]
# method: direct            # or curves

# For analysis: inspiral, in place of the phases; the orbits are the starts:
# masses: [1e6, 10]         # solar masses; gravitational waves then drive the inspiral
# mass_convention: total    # M = m1 + m2; or primary, for M = m1
# mass_ratio: 1e-5          # in place of masses
# scalar_charge: 0.1        # d = 2q / mu, which gives a dephasing
# epsilon: 0.01             # in place of that, q^2 / (mu M); with no masses, the scalar field acts alone
# method: adiabatic         # or self-forced
# until: {p: 6}             # or {t: 6000}, or {years: 2}; by default {p_above_separatrix: 0.05}
# direction: forward        # or backward
# start_phases: {Phi_r: 0, Phi_theta: 0, Phi_phi: 0}
# samples: 200              # rows, evenly spaced in time
# conservative: true        # either part of the force can be switched off
# dissipative: true
# jumps: false              # or true, for the most that the resonances 1/2 and 2/3 can change
# tables: [gravity/flux_table.h5]   # take the fluxes from these, and compute no orbit

# For analysis: flux-table, in place of the orbits and phases; each parameter is a value or an interval:
# region: {a: 0.9, e: [0, 0.6], x: 1, p_above_separatrix: [0.05, 30]}

# For analysis: waveform, with the keys of an inspiral or without:
# view: {theta: 1.1, phi: 0.7}
# dt: 10                    # in seconds if there are masses; or give times or samples
# distance: 1               # Gpc
# amplitude_tolerance: 1e-3

# For analysis: resonance, in place of the phases; it also takes `conservative`:
# q_theta0: [0, pi/4]

# For a run on a cluster; the example cluster-sweep.yaml shows all the keys of this block.
# slurm: {shards: 8, time: "1:00:00"}
