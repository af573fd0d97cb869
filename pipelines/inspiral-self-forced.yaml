# A particle that feels the whole self-force at each instant, and whose rest mass changes. Equatorial orbits only.
analysis: inspiral
method: self-forced
orbits: [{a: 0.5, p: 10, e: 0.3}]
epsilon: 0.02                         # q^2 / (mu M)
until: {t: 6000}
conservative: true                    # either part of the force can be switched off
dissipative: true
