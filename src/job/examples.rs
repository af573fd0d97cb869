//! The jobs of `pipelines/`, built into the binary.

/// A commented job file to run or to start from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Example {
    pub file_name: &'static str,
    /// What the job computes, in one line.
    pub summary: &'static str,
    pub text: &'static str,
}

impl Example {
    /// The file's stem.
    pub fn name(&self) -> &'static str {
        self.file_name.trim_end_matches(".yaml")
    }
}

macro_rules! embedded {
    ($($file_name:literal: $summary:literal,)*) => {
        &[$(Example {
            file_name: $file_name,
            summary: $summary,
            text: include_str!(concat!("../../pipelines/", $file_name)),
        }),*]
    };
}

/// Every example, the starter first.
pub const EXAMPLES: &[Example] = embedded! {
    "orbit.yaml": "The self-force along one orbit, with every key explained",
    "fluxes.yaml": "Energy and angular-momentum fluxes on a small grid of orbits",
    "gravitational-fluxes.yaml": "Fluxes of gravitational waves, and the rates of p, e and x",
    "inclined-orbit.yaml": "The self-force on an inclined orbit, at each pair of its two phases",
    "inclined-worldline.yaml": "The self-force against time, on a polar and on a resonant orbit",
    "inclined-fluxes.yaml": "Fluxes and the rates of p, e and x, from retrograde to prograde",
    "isco-shift.yaml": "The ISCO shift at the 14 spins of the paper's Table III",
    "isco-shift-curves.yaml": "The ISCO shift by the paper's extrapolation along three curves",
    "isco-shift-high-spin.yaml": "The ISCO shift from a = 0.8 to 0.99",
    "table-1-fluxes.yaml": "Fluxes and their balance with the local force (Table I)",
    "table-2-forces.yaml": "Conservative and dissipative forces on seven orbits (Table II)",
    "table-4-comparison.yaml": "Three Schwarzschild orbits near the separatrix (Table IV)",
    "mass-change.yaml": "The change of the rest mass along the orbit",
    "dephasing.yaml": "The last four years of a real binary, and its dephasing by a scalar charge",
    "scalar-mass.yaml": "That dephasing against the mass of the scalar field",
    "inspiral.yaml": "Inspirals under the scalar fluxes alone, eccentric and inclined",
    "inspiral-self-forced.yaml": "An inspiral under the whole force, with a changing rest mass",
    "flux-table.yaml": "A table of gravitational fluxes, for fast inspirals and FastEMRIWaveforms",
    "waveform.yaml": "The strain of the last year of a real binary",
    "resonance.yaml": "The losses on the resonances 1/2 and 2/3, against the phase",
    "cluster-sweep.yaml": "A sweep of 40 orbits, split into shards for Slurm",
};

/// The example with this file name, with or without its `.yaml`.
pub fn example(name: &str) -> Option<&'static Example> {
    EXAMPLES.iter().find(|example| name == example.file_name || name == example.name())
}
