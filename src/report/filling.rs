//! Computes a job's results into its output.

use super::output::Output;
use super::{ReportError, RunRecord};
use crate::driver::{Calculation, Outcome};
use crate::engine::{Engine, Halt, Meter, parallel};
use crate::job::Calculations;
use crate::numerics::simd::Level;

impl Output {
    /// Adds every result of the job. A calculation that fails, or whose index has a reason to be `missing`, is left out, and
    /// `report` hears why.
    pub fn fill(
        &mut self,
        engine: &Engine,
        calculations: &[Calculation],
        missing: impl Fn(usize) -> Option<String> + Sync,
        mut report: impl FnMut(&str) + Send,
    ) -> Result<(), Halt<ReportError>> {
        let (calculations, accuracy): (Vec<_>, _) =
            (calculations.iter().enumerate().collect(), self.digest.job.accuracy);
        // Other charges and mass ratios need the orbits of the first. Side by side, each would compute them.
        let shares_orbits =
            self.digest.job.calculations.evolutions().is_some_and(|evolutions| evolutions.count() > 1);
        // The amplitudes of one waveform keep all threads busy, and those of many would fill the memory.
        let at_once = if let Calculations::Waveform { evolutions: Some(_), .. } = self.digest.job.calculations
        {
            1
        } else {
            usize::MAX
        };
        let compute = |&(index, calculation): &(usize, &Calculation)| match missing(index) {
            Some(reason) => Err(reason),
            None => calculation.run(engine, &accuracy).map_err(|error| error.to_string()),
        };
        let mut add = |(_, calculation): &(usize, &Calculation), outcome| {
            engine.meter.check()?;
            if let Some(reason) = self.add_outcome(outcome, &engine.meter)? {
                report(&reason);
                self.add_failure(&calculation.to_string(), &reason);
            }
            Ok(())
        };
        let (first, rest) = calculations.split_at(usize::from(shares_orbits).min(calculations.len()));
        [first]
            .into_iter()
            .chain(rest.chunks(at_once))
            .try_for_each(|part| parallel::for_each_in_order(part, compute, &mut add))
    }

    /// Adds a result, or returns why this one result has to be left out.
    fn add_outcome(
        &mut self,
        outcome: Result<Outcome, String>,
        meter: &Meter,
    ) -> Result<Option<String>, Halt<ReportError>> {
        let added = match outcome {
            Ok(Outcome::SelfForce(result)) => self.add_orbit(&result.fluxes, Some(&result)),
            Ok(Outcome::Fluxes(result)) => self.add_orbit(&result, None),
            Ok(Outcome::Resonance(result)) => self.add_resonance(*result),
            Ok(Outcome::IscoShift(result)) => self.add_isco_shift(&result),
            Ok(Outcome::Inspiral(result)) => self.add_inspiral(*result),
            Ok(Outcome::FluxTable(result)) => self.add_table(*result),
            Ok(Outcome::Waveform(result)) => return self.add_waveform(&result, meter).map(|()| None),
            Err(reason) => return Ok(Some(reason)),
        };
        match added {
            Err(error @ ReportError::NotFinite { .. }) => Ok(Some(error.to_string())),
            other => Ok(other.map(|()| None)?),
        }
    }
}

impl RunRecord {
    /// The record of a run on the current thread pool, which has taken `seconds` and has given these `warnings` of its own.
    pub fn of_engine(engine: &Engine, origin: String, seconds: f64, mut warnings: Vec<String>) -> Self {
        warnings.extend(engine.store().into_iter().flat_map(|store| store.take_notices()));
        Self {
            origin,
            stages: engine.counts(),
            seconds,
            threads: rayon::current_num_threads(),
            simd: Level::current().name(),
            cache: engine.store().map(|store| store.root().to_owned()).unwrap_or_default(),
            warnings,
            executor: None,
        }
    }
}
