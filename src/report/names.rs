//! The names of the files, and the words that all of them carry.

pub const FORMAT_VERSION: u32 = 1;
pub const PROGRAM: &str = env!("CARGO_PKG_NAME");
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
pub const CITATION: &str = "Warburton & Barack, Phys. Rev. D 83, 124038 (2011), arXiv:1103.0287";
pub const UNITS: &str = "G = c = M = q = 1, with M the black hole's mass and q the particle's scalar charge. \
    E and L are per unit rest mass μ, and Q per μ². The rates of p, e and x are per unit q²/(μM). The ISCO shifts in radius and in ΔΩ/Ω are in units of q²/μ and q²/(μM).";
pub const CONVENTIONS: &str = "Forces are covariant Boyer–Lindquist components, with r = p / (1 + e cos χ) and \
    cos θ = √(1 − x²) cos χ_θ. L and Ω_φ have the sign of x, and an orbit is retrograde if a x < 0. Fluxes are positive when lost by the orbit. \
    Each column that ends in _err, and each bracket, is an absolute bound on the error.";

pub const RESULTS: &str = "results.h5";
pub const RUN_RECORD: &str = "run.json";
pub const REPORT: &str = "report.html";
pub const PLOTS: &str = "plots/";
