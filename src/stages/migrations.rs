//! From each earlier layout of the stages' arrays to the next. **Frozen**: these describe files that users have.

use crate::store::Entry;

const CHANNELS: &str = "Phi_cons F_t_cons F_r_cons F_phi_cons Phi_diss F_t_diss F_r_diss F_phi_diss";
const COEFFICIENT_CHANNELS: &str =
    "F0_r_cons F1_r_cons F1_t_cons F1_phi_cons F0_r_diss F1_r_diss F1_t_diss F1_phi_diss";

/// From layout 1, where columns were known by their places, to layout 2, where they have names.
pub fn name_columns(Entry { header, arrays }: &mut Entry) -> Option<()> {
    let is_linearized = header.inputs["source"] == "linearized";
    let (channels, quantities) = if is_linearized {
        (COEFFICIENT_CHANNELS, "F0_r F1_r F1_t F1_phi")
    } else {
        (CHANNELS, "Phi F_t F_r F_phi")
    };
    let tables: &[(&str, &str)] = match header.address.stage.as_str() {
        "geodesic" => &[
            ("constants", "Omega_r Omega_phi elliptic_weight quadrature_weight"),
            ("eccentric_anomaly", "sine"),
            ("quadrature_anomaly", "sine"),
            ("mean_anomaly", "sine"),
            ("azimuth_lead", "sine"),
        ],
        "boundary" => &[
            ("modes", "l m n exponent_minus exponent_plus"),
            (
                "values",
                "lambda_shift height_minus R_minus_re R_minus_im Y_minus_re Y_minus_im \
                 height_plus R_plus_re R_plus_im Y_plus_re Y_plus_im",
            ),
        ],
        "homogeneous" => &[
            ("modes", "l m n exponent_minus exponent_plus b_first_l b_count"),
            (
                "values",
                "lambda_shift R_minus_re R_minus_im Y_minus_re Y_minus_im R_plus_re R_plus_im Y_plus_re Y_plus_im",
            ),
            ("couplings", "b"),
        ],
        "amplitudes" => &[
            ("modes", "l m n exponent_plus exponent_minus"),
            ("values", "C_plus_re C_plus_im C_plus_err C_minus_re C_minus_im C_minus_err"),
            ("shells", "omitted_flux oversampling"),
        ],
        "projection" => &[
            ("layout", "first_l points reach_rows"),
            ("values", channels),
            ("terms_squared", quantities),
            ("omitted_squared", channels),
            ("reach", "size"),
        ],
        _ => return None,
    };
    // Which of its stage's tables an entry must have is for the stage to say.
    for &(table, columns) in tables {
        if arrays.columns(table).is_some() {
            arrays.name_columns(table, columns.split(' '))?;
        }
    }
    Some(())
}
