//! The regularization parameters are the same in `results.h5`, in an archive and from the library.

use kerr_self_force::{Error, Orbit, Solver};

use crate::support::Scratch;

const COLUMNS: [&str; 8] = ["n", "chi", "chi_theta", "Phi", "F_t", "F_r", "F_phi", "F_theta"];

fn read<const N: usize>(scratch: &Scratch, file: &str, group: &str, columns: [&str; N]) -> [Vec<f64>; N] {
    let group = hdf5::File::open(scratch.path(file)).unwrap().group(group).unwrap();
    columns.map(|name| group.dataset(name).unwrap().read_raw().unwrap())
}

#[test]
fn those_of_a_force_are_the_same_everywhere() {
    for (e, x) in [(0.0, 1.0), (0.4, 1.0), (0.0, 0.5)] {
        let scratch = Scratch::with_job(&format!("orbits: [{{a: 0.9, p: 10, e: {e}, x: {x}}}]\nchi: 0"));
        scratch.run("");
        scratch.json("export job.yaml -o modes.h5");
        let table = read(&scratch, "results/job/results.h5", "regularization", COLUMNS);
        assert_eq!(table, read(&scratch, "modes.h5", "orbits/0/regularization", COLUMNS));

        let ([n, chi, chi_theta, values @ ..], [order]) =
            (table, read(&scratch, "results/job/results.h5", "orbits", ["order"]));
        let [grid] = read(&scratch, "results/job/results.h5", "l_modes", ["chi"]);
        assert!(order[0] >= 4.0 && n.contains(&order[0]) && chi.iter().all(|chi| grid.contains(chi)));
        for row in 0..n.len() {
            let orbit = Orbit::inclined(0.9, 10.0, e, x).unwrap();
            let found = Solver::new()
                .regularization_on_torus(&orbit, chi[row], chi_theta[row], n[row].max(0.0) as u32)
                .unwrap();
            let found = [found.field, found.f_t, found.f_r, found.f_phi, found.f_theta]
                .map(|series| if n[row] < 0.0 { series.a } else { series.d[n[row] as usize].value }.to_f64());
            let size = found.iter().fold(0.0, |size, value| value.abs().max(size));
            for (column, value) in values.iter().zip(found) {
                assert!((column[row] - value).abs() < 1e-9 * size, "n = {} at {}", n[row], chi[row]);
            }
        }
    }
}

#[test]
fn those_of_an_isco_shift_are_in_its_results_and_its_archive() {
    let (scratch, columns) = (Scratch::with_job("spins: [0.5]"), ["n", "F0_r", "F1_r", "F1_t", "F1_phi"]);
    let run = scratch.run("");
    scratch.json("export job.yaml -o modes.h5");
    let table = read(&scratch, "results/job/results.h5", "regularization", columns);
    assert_eq!(table, read(&scratch, "modes.h5", "orbits/0/regularization", columns));
    let isco = Orbit::new(0.5, run.column("isco_shift.csv", "r_isco")[0] + 1e-12, 0.0).unwrap();
    let circular = Solver::new().regularization(&isco, 0.0, 3).unwrap().f_r.d;
    assert!(table[1].len() >= circular.len());
    for (stored, expected) in table[1].iter().zip(circular) {
        assert!((stored / expected.value.to_f64() - 1.0).abs() < 1e-9);
    }
}

#[test]
fn the_library_refuses_an_order_or_a_phase_out_of_range() {
    let orbit = Orbit::new(0.9, 10.0, 0.2).unwrap();
    for (chi, order, words) in [(0.0, 17, ["order", "17", "16"]), (f64::NAN, 2, ["chi", "NaN", "1e6"])] {
        let error: Error = Solver::new().regularization(&orbit, chi, order).unwrap_err();
        assert!(words.iter().all(|word| error.to_string().contains(word)), "{error}");
    }
}
