//! The three goals, from their tasks to their results.

use super::task::Task;
use super::{NumericalError, converge};
use crate::accuracy::{Accuracy, IscoMethod, Precision};
use crate::engine::{Engine, Node, parallel};
use crate::job::{Goal, Job};
use crate::numerics::Dd;
use crate::physics::geodesic::Geodesic;
use crate::physics::isco::Isco;
use crate::physics::isco_paths::{self, Measurement};
use crate::physics::l_modes::QUANTITIES;
use crate::physics::orbit::Orbit;
use crate::results::{Convergence, Fluxes, IscoShift, LModes, Limit, SelfForce};
use crate::stages::analysis::{self, Samples, Shift};
use crate::stages::geodesic;
use crate::stages::mode_sum::{Summed, Target};

/// One row of a job's results: an orbit or a spin, with what is asked of it.
#[derive(Clone, Copy, Debug)]
pub enum Subject<'a> {
    SelfForce(Orbit, &'a [Dd]),
    Fluxes(Orbit),
    /// The spin must be in range.
    IscoShift(Dd, IscoMethod),
}

pub enum Outcome {
    SelfForce(Box<SelfForce>),
    Fluxes(Box<Fluxes>),
    IscoShift(Box<IscoShift>),
}

impl std::fmt::Display for Subject<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::SelfForce(orbit, _) | Self::Fluxes(orbit) => orbit.fmt(out),
            Self::IscoShift(a, _) => write!(out, "a = {a}"),
        }
    }
}

impl<'a> Subject<'a> {
    pub fn all(job: &'a Job) -> Vec<Self> {
        match &job.goal {
            Goal::SelfForce { orbits, chi } => {
                orbits.iter().map(|&orbit| Self::SelfForce(orbit, chi)).collect()
            }
            Goal::Fluxes { orbits } => orbits.iter().copied().map(Self::Fluxes).collect(),
            Goal::IscoShift { spins, method } => spins.iter().map(|&a| Self::IscoShift(a, *method)).collect(),
        }
    }

    /// The sums over modes that the result rests on: one, except along the curves to the ISCO.
    pub fn tasks(&self, accuracy: &Accuracy) -> Vec<Task> {
        match *self {
            Self::SelfForce(orbit, _) => vec![Task::new(orbit, Target::SelfForce, *accuracy, None)],
            Self::Fluxes(orbit) => vec![Task::new(orbit, Target::Fluxes, *accuracy, None)],
            Self::IscoShift(a, method) => isco_tasks(&Isco::new(a), method, accuracy),
        }
    }

    /// The node of the analysis stage, which fluxes do not need.
    pub fn analysis_node(&self, tasks: &[Task]) -> Option<Node> {
        match *self {
            Self::SelfForce(_, chi) => Some(analysis::samples_node(&tasks[0].node(), chi)),
            Self::Fluxes(_) => None,
            Self::IscoShift(_, method) => Some(shift_node(tasks, method)),
        }
    }

    pub fn run(&self, engine: &Engine, accuracy: &Accuracy) -> Result<Outcome, NumericalError> {
        Ok(match *self {
            Self::SelfForce(orbit, chi) => {
                Outcome::SelfForce(Box::new(self_force(engine, orbit, chi, accuracy)?))
            }
            Self::Fluxes(orbit) => Outcome::Fluxes(Box::new(fluxes(engine, orbit, accuracy)?)),
            Self::IscoShift(a, method) => {
                Outcome::IscoShift(Box::new(isco_shift(engine, a, method, accuracy)?))
            }
        })
    }
}

/// The geodesic and the mode sum of a task.
pub fn run_task(engine: &Engine, task: &Task) -> Result<(Geodesic, Summed), NumericalError> {
    let geodesic = geodesic::run(engine, &task.orbit);
    let summed = converge::run(engine, task, &geodesic)
        .map_err(|cause| NumericalError { orbit: Box::new(task.orbit), cause })?;
    Ok((geodesic, summed))
}

fn flux_result(geodesic: &Geodesic, summed: &Summed) -> Fluxes {
    Fluxes {
        orbit: geodesic.orbit,
        energy: geodesic.constants.energy,
        angular_momentum: geodesic.constants.angular_momentum,
        omega_r: geodesic.motion.omega_r,
        omega_phi: geodesic.motion.omega_phi,
        energy_flux: summed.fluxes[0],
        angular_momentum_flux: summed.fluxes[1],
        convergence: summed.convergence,
        flux_by_l: summed.flux_by_l.clone(),
        flux_by_n: summed.flux_by_n.clone(),
    }
}

pub fn fluxes(engine: &Engine, orbit: Orbit, accuracy: &Accuracy) -> Result<Fluxes, NumericalError> {
    let (geodesic, summed) = run_task(engine, &Task::new(orbit, Target::Fluxes, *accuracy, None))?;
    Ok(flux_result(&geodesic, &summed))
}

pub fn self_force(
    engine: &Engine,
    orbit: Orbit,
    chi: &[Dd],
    accuracy: &Accuracy,
) -> Result<SelfForce, NumericalError> {
    let task = Task::new(orbit, Target::SelfForce, *accuracy, None);
    let (geodesic, summed) = run_task(engine, &task)?;
    let fits =
        |stored: &Samples| stored.samples.len() == chi.len() && stored.grid.len() == summed.sum.points.len();
    let Samples { samples, curve, balance, grid, fitted_tail } =
        engine.cached(&analysis::samples_node(&task.node(), chi), fits, || {
            Samples::new(&geodesic, &summed, chi)
        });
    let part = |first: usize| {
        let of_l = |points: &Vec<[Dd; 8]>| {
            points.iter().map(|channels| std::array::from_fn(|i| channels[first + i])).collect()
        };
        summed.sum.l_modes.iter().map(of_l).collect()
    };
    Ok(SelfForce {
        fluxes: flux_result(&geodesic, &summed),
        samples,
        energy_balance: balance[0],
        angular_momentum_balance: balance[1],
        curve,
        l_modes: LModes {
            shown_point: Samples::shown_point(&grid),
            chi: grid,
            conservative: part(0),
            dissipative: part(QUANTITIES),
            fitted_tail,
        },
    })
}

fn isco_tasks(isco: &Isco, method: IscoMethod, accuracy: &Accuracy) -> Vec<Task> {
    let (orbits, accuracy) = match method {
        IscoMethod::Direct => {
            // A tenth of the tolerance is left for the offset of the source from the ISCO.
            (
                vec![isco.linearized_orbit()],
                Accuracy { tolerance: 0.9 * accuracy.tolerance, precision: None, ..*accuracy },
            )
        }
        IscoMethod::Curves => {
            let tolerance = 0.5 * accuracy.tolerance / isco_paths::amplification(accuracy.tolerance);
            (isco_paths::orbits(isco, accuracy.tolerance), Accuracy { tolerance, ..*accuracy })
        }
    };
    orbits
        .into_iter()
        .map(|orbit| Task::new(orbit, Target::IscoCoefficients, accuracy, Some(*isco)))
        .collect()
}

fn shift_node(tasks: &[Task], method: IscoMethod) -> Node {
    analysis::shift_node(&tasks.iter().map(Task::node).collect::<Vec<_>>(), method)
}

pub fn measurement(task: &Task, summed: &Summed) -> Measurement {
    (task.orbit, std::array::from_fn(|i| summed.sum.points[0][i]))
}

pub fn isco_shift(
    engine: &Engine,
    a: Dd,
    method: IscoMethod,
    accuracy: &Accuracy,
) -> Result<IscoShift, NumericalError> {
    let isco = Isco::new(a);
    let tasks = isco_tasks(&isco, method, accuracy);
    let mut sums = Vec::new();
    parallel::for_each_in_order(
        &tasks,
        |task| run_task(engine, task),
        |_, result| result.map(|(_, summed)| sums.push(summed)),
    )?;
    let measurements: Vec<_> =
        tasks.iter().zip(&sums).map(|(task, summed)| measurement(task, summed)).collect();
    let Shift { values, extrapolation } =
        engine.cached(&shift_node(&tasks, method), |_| true, || Shift::new(&isco, method, &measurements));

    let [f0_r, f1_r, f1_t, f1_phi, delta_r, delta_omega_over_omega] = values;
    let achieved = delta_r.error.max(delta_omega_over_omega.error);
    let of_sums = sums.iter().find_map(|summed| summed.convergence.limited_by);
    let extrapolation_prevails = extrapolation[QUANTITIES..].iter().any(|&error| error > 0.5 * achieved);
    let limit = of_sums.filter(|_| !extrapolation_prevails).unwrap_or(Limit::Extrapolation);
    let convergence = Convergence {
        l_max: sums.iter().map(|summed| summed.convergence.l_max).max().unwrap_or(0),
        precision: sums.iter().map(|summed| summed.convergence.precision).max().unwrap_or(Precision::Double),
        achieved,
        limited_by: (achieved > accuracy.tolerance).then_some(limit),
    };
    let (l_modes, paths) = match method {
        IscoMethod::Direct => {
            (sums[0].sum.l_modes.iter().map(|mode| std::array::from_fn(|i| mode[0][i])).collect(), Vec::new())
        }
        IscoMethod::Curves => (Vec::new(), isco_paths::describe(&isco, &measurements)),
    };
    let (r_isco, omega_isco) = (isco.radius, isco.frequency);
    Ok(IscoShift {
        a,
        r_isco,
        omega_isco,
        f0_r,
        f1_r,
        f1_t,
        f1_phi,
        delta_r,
        delta_omega_over_omega,
        method,
        convergence,
        l_modes,
        paths,
    })
}
