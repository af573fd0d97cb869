//! The names of the files, and the words that all of them carry.

use crate::job::Calculations;
use crate::quantities::{Evolution, FieldKind};

pub const FORMAT_VERSION: u32 = 1;
pub const PROGRAM: &str = env!("CARGO_PKG_NAME");
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
pub const CONVENTIONS: &str = "Forces are covariant Boyer–Lindquist components, with r = p / (1 + e cos χ) and \
    cos θ = √(1 − x²) cos χ_θ. L and Ω_φ have the sign of x, and an orbit is retrograde if a x < 0. Fluxes are positive when lost by the orbit. \
    Each column that ends in _err, and each bracket, is an absolute bound on the error.";

/// The words that depend on a job's field.
pub struct Wording {
    pub citation: &'static str,
    pub units: &'static str,
    /// The symbol of what the particle radiates with, which is 1 in tables.
    pub charge: &'static str,
    /// What is 1 in the tables of a job, as a label.
    pub normalization: &'static str,
    /// The ε that the rates of p, e and x are per unit of, as text and as a label.
    pub strength: [&'static str; 2],
}

impl Wording {
    pub fn of_job(calculations: &Calculations) -> Self {
        let of_field = Self::of(calculations.field());
        let evolution = calculations.evolutions().map(|evolutions| evolutions.first);
        let has = |field: FieldKind, acts: fn(Evolution) -> bool| {
            calculations.field() == field || evolution.is_some_and(acts)
        };
        let citation = match has(FieldKind::Gravitational, |of| of.binary.is_some())
            && has(FieldKind::Scalar, |of| of.charge.is_some())
        {
            true => {
                "Teukolsky, Astrophys. J. 185, 635 (1973), and Warburton & Barack, Phys. Rev. D 83, 124038 (2011)"
            }
            false => of_field.citation,
        };
        match calculations {
            Calculations::Waveform { .. } => Self {
                citation,
                units: "G = c = M = 1, and t is the retarded time. The strain is given times D/μ, unless there is a distance D, and \
                    the scalar field times r/q. With masses, M is their sum and μ = m₁m₂/M, or with mass_convention: primary, M = m₁ \
                    and μ = m₂. Nothing is redshifted: give the masses times 1 + z, and the luminosity distance.",
                normalization: "$M$ = 1",
                ..of_field
            },
            Calculations::Inspiral { evolutions, .. } if evolutions.first.binary.is_some() => Self {
                citation,
                units: "G = c = M = 1. With masses, M is their sum and ν = m₁m₂/M², or with mass_convention: primary, M = m₁ \
                    and ν = m₂/m₁. The charge is d = 2q/μ, so that ε = d²ν/4. Seconds, years and hertz are those of the binary's \
                    rest frame, and a year is sidereal.",
                normalization: "$M$ = 1",
                ..of_field
            },
            _ => of_field,
        }
    }

    pub fn of(field: FieldKind) -> Self {
        match field {
            FieldKind::Scalar => Self {
                citation: "Warburton & Barack, Phys. Rev. D 83, 124038 (2011), arXiv:1103.0287",
                units: "G = c = M = q = 1, with M the black hole's mass and q the particle's scalar charge. \
                    E and L are per unit rest mass μ, and Q per μ². The rates of p, e and x are per unit q²/(μM). \
                    The ISCO shifts in radius and in ΔΩ/Ω are in units of q²/μ and q²/(μM).",
                charge: "q",
                normalization: "$M$ = $q$ = 1",
                strength: ["q²/(μM)", "$q$^{2}/($μM$)"],
            },
            FieldKind::Gravitational => Self {
                citation: "Teukolsky, Astrophys. J. 185, 635 (1973)",
                units: "G = c = M = 1, with M the black hole's mass and μ the particle's. E and L are per unit μ, and Q per μ². \
                    The fluxes of gravitational waves are in units of (μ/M)² for E, μ²/M for L and μ² for Q. \
                    The rates of p, e and x are per unit mass ratio μ/M.",
                charge: "μ",
                normalization: "$M$ = $μ$ = 1",
                strength: ["μ/M", "$μ$/$M$"],
            },
        }
    }
}

pub const RESULTS: &str = "results.h5";
pub const RUN_RECORD: &str = "run.json";
pub const REPORT: &str = "report.html";
pub const PLOTS: &str = "plots/";
