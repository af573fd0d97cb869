# The strain of the last year of a real binary, every 10 seconds. So long a signal goes to results.h5, and not to a CSV file.
analysis: waveform
orbits: [{a: 0.9, e: 0.4, years_before_end: 1}]
masses: [1e6, 10]             # solar masses; leave them out, and give p, for a geodesic
view: {theta: 1.1, phi: 0.7}  # the observer's angle from the spin axis, and azimuth
distance: 1                   # Gpc
dt: 10                        # seconds
tolerance: 1e-8               # of the track, and so of the phases
