//! The track of an inspiral as tables, by either method. **Frozen**: entries of the cache and pickles hold these.

use serde::{Deserialize, Serialize};

use super::tables::{self, Table};
use crate::numerics::collocation::Curve;
use crate::numerics::{Dd, Precision};
use crate::physics::inspiral::adiabatic::path::{Leg, Path, Point};
use crate::physics::inspiral::adiabatic::solution::{ErrorBounds, FurtherError, Solution};
use crate::physics::inspiral::chart::{Chart, State};
use crate::physics::inspiral::self_forced::track::Sampled;
use crate::physics::inspiral::track::{Entry, Quantity, Row};
use crate::physics::orbit::Orbit;
use crate::quantities::{Ending, Label};
use crate::store::Arrays;

/// The last three columns are r, φ and μ/μ₀. The adiabatic tracks of revision 1 had their phases there.
const PARTICLE: [&str; 7] = ["t", "p", "e", "x", "first", "second", "third"];
const ROWS: Table<7> = Table("track", PARTICLE);
const ERRORS: Table<7> = Table("track_errors", PARTICLE);
const OUTLINE: Table<7> = Table("outline", PARTICLE);
const GAP: [&str; 4] = ["t", "p", "e", "phi"];
const GAPS: Table<4> = Table("gaps", GAP);
/// The means of the gaps, which the tracks that the second release stored lack.
const MEAN_GAPS: Table<4> = Table("mean_gaps", GAP);

pub fn put_sampled(arrays: &mut Arrays, Sampled { rows, outline, gaps, mean_gaps, .. }: &Sampled) {
    let cells = |&Row { t, p, e, x, r, phi, mu, .. }: &Row| [t, p, e, x, r, phi, mu];
    ROWS.put(arrays, rows.iter().map(|entry| cells(&entry.values)));
    ERRORS.put(arrays, rows.iter().map(|entry| cells(&entry.errors)));
    OUTLINE.put(arrays, outline.iter().map(cells));
    for (table, gaps) in [(GAPS, gaps), (MEAN_GAPS, mean_gaps)] {
        table.put(arrays, gaps.iter().map(|gap| [gap.t, gap.p, gap.e, gap.phi]));
    }
}

pub fn sampled(arrays: &Arrays, ending: Ending) -> Option<Sampled> {
    let row = |[t, p, e, x, r, phi, mu]: [f64; 7]| Row { t, p, e, x, r, phi, mu, ..Row::default() };
    let gap = |[t, p, e, phi]: [f64; 4]| Row { t, p, e, phi, ..Row::default() };
    let entries = tables::paired(ROWS.get(arrays)?, ERRORS.get(arrays)?)?;
    let rows: Vec<_> =
        entries.map(|(values, errors)| Entry { values: row(values), errors: row(errors) }).collect();
    Some(Sampled {
        rows: Some(rows).filter(|rows| rows.len() >= 2)?,
        outline: OUTLINE.get(arrays)?.map(row).collect(),
        gaps: GAPS.get(arrays)?.map(gap).collect(),
        mean_gaps: MEAN_GAPS.get(arrays).into_iter().flatten().map(gap).collect(),
        ending,
    })
}

#[rustfmt::skip]
const QUANTITIES: [&str; 14] = [
    "key", "t", "p", "e", "x", "Phi_r", "Phi_theta", "Phi_phi", "Omega_r", "Omega_theta", "Omega_phi",
    "dPhi_r", "dPhi_theta", "dPhi_phi",
];
const STATE: [&str; 6] = ["log_e", "artanh_x", "t", "Phi_r", "Phi_theta", "precession"];
const POINT: [&str; 8] = ["body", "depth", STATE[0], STATE[1], STATE[2], STATE[3], STATE[4], STATE[5]];
const START: Table<9> = Table("start", ["a", "a_lo", "p", "p_lo", "e", "e_lo", "x", "x_lo", "x_varies"]);
const LEGS: Table<4> = Table("legs", ["body", "depth", "length", "terms"]);
const SERIES: Table<6> = Table("series", STATE);
const POINTS: Table<8> = Table("points", POINT);
const MARKS: Table<14> = Table("marks", QUANTITIES);
const FURTHER: Table<4> = Table("further_errors", ["quantity", "from", "to", "error"]);
const END: Table<14> = Table("end", QUANTITIES);

/// An adiabatic track. Body 0 is the track's own, and body 1 the neutral one.
#[derive(Serialize, Deserialize)]
pub struct SolutionTables {
    start: [f64; 9],
    legs: Vec<[f64; 4]>,
    /// For each leg in turn: its first state, its error, and its terms.
    series: Vec<[f64; 6]>,
    /// For each body in turn: where it crosses x = 0, and last the end of its legs.
    points: Vec<[f64; 8]>,
    /// The errors at the time |t| = `key`.
    marks: Vec<[f64; 14]>,
    further: Vec<[f64; 4]>,
    /// The values and the errors at the end, with the code of the ending as their `key`.
    end: [[f64; 14]; 2],
    /// Whether the geodesics are taken in `f64`. Only a track from flux tables has that, and it is never cached.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_double: bool,
}

fn keyed(key: f64, row: [f64; Quantity::COUNT]) -> [f64; 14] {
    std::array::from_fn(|column| if column == 0 { key } else { row[column - 1] })
}

fn unkeyed(cells: &[f64; 14]) -> [f64; Quantity::COUNT] {
    std::array::from_fn(|column| cells.get(column + 1).copied().unwrap_or(0.0))
}

impl SolutionTables {
    pub fn new(Solution { chart, path, neutral, bounds, last, ending }: &Solution) -> Self {
        let Orbit { a, p, e, x } = chart.start;
        let of_further = |one: &FurtherError| [one.quantity.index() as f64, one.from, one.to, one.error];
        let mut tables = Self {
            start: [a.hi, a.lo, p.hi, p.lo, e.hi, e.lo, x.hi, x.lo, f64::from(chart.x_varies)],
            legs: Vec::new(),
            series: Vec::new(),
            points: Vec::new(),
            marks: bounds.marks.iter().map(|&(time, errors)| keyed(time, errors)).collect(),
            further: bounds.further.iter().map(of_further).collect(),
            end: [last.values, last.errors].map(|row| keyed(ending.code(), row.into_array())),
            is_double: chart.precision == Precision::Double,
        };
        for (body, Path { legs, crossings, head }) in
            [0.0, 1.0].into_iter().zip([path].into_iter().chain(neutral))
        {
            for Leg { curve, error } in legs {
                tables.legs.push([body, curve.start, curve.length, curve.series.len() as f64]);
                tables.series.extend([curve.origin, error.into_array()].iter().chain(&curve.series));
            }
            for &Point { depth, state: State { log_e, artanh_x, t, radial, polar, precession } } in
                crossings.iter().chain([head])
            {
                tables.points.push([body, depth, log_e, artanh_x, t, radial, polar, precession]);
            }
        }
        tables
    }

    /// `None` if the tables are not those of a track.
    pub fn solution(&self) -> Option<Solution> {
        let [a, p, e, x] =
            [0, 2, 4, 6].map(|column| Dd { hi: self.start[column], lo: self.start[column + 1] });
        let precision = if self.is_double { Precision::Double } else { Precision::DoubleDouble };
        let chart = Chart {
            start: Orbit::precise_inclined(a, p, e, x).ok()?,
            x_varies: self.start[8] != 0.0,
            precision,
        };
        let path = |body: f64| {
            let (mut rest, mut legs) = (&self.series[..], Vec::new());
            for &[its_body, start, length, terms] in &self.legs {
                let [origin, error, series @ ..] = rest.split_off(..(terms as usize).checked_add(2)?)? else {
                    return None;
                };
                let curve = Curve { start, length, origin: *origin, series: series.to_vec() };
                legs.extend(
                    (its_body == body && length != 0.0)
                        .then(|| Leg { curve, error: State::from_array(*error) }),
                );
            }
            let point =
                |&[_, depth, ref state @ ..]: &[f64; 8]| Point { depth, state: State::from_array(*state) };
            let mut crossings: Vec<_> = self.points.iter().filter(|row| row[0] == body).map(point).collect();
            let head = crossings.pop().filter(|_| !legs.is_empty())?;
            Some(Path { legs, crossings, head })
        };
        let further = |&[quantity, from, to, error]: &[f64; 4]| {
            Some(FurtherError { quantity: *Quantity::ALL.get(quantity as usize)?, from, to, error })
        };
        let marks = self.marks.iter().map(|mark| (mark[0], unkeyed(mark))).collect();
        let [values, errors] = self.end.each_ref().map(|row| Row::from_array(unkeyed(row)));
        (self.marks.len() >= 2).then_some(Solution {
            chart,
            path: path(0.0)?,
            neutral: path(1.0),
            bounds: ErrorBounds { marks, further: self.further.iter().map(further).collect::<Option<_>>()? },
            last: Entry { values, errors },
            ending: Ending::of_code(self.end[0][0])?,
        })
    }

    pub fn put(&self, arrays: &mut Arrays) {
        START.put(arrays, [self.start]);
        LEGS.put(arrays, self.legs.iter().copied());
        SERIES.put(arrays, self.series.iter().copied());
        POINTS.put(arrays, self.points.iter().copied());
        MARKS.put(arrays, self.marks.iter().copied());
        FURTHER.put(arrays, self.further.iter().copied());
        END.put(arrays, self.end);
    }

    pub fn get(arrays: &Arrays) -> Option<Self> {
        Some(Self {
            start: START.row(arrays)?,
            legs: LEGS.get(arrays)?.collect(),
            series: SERIES.get(arrays)?.collect(),
            points: POINTS.get(arrays)?.collect(),
            marks: MARKS.get(arrays)?.collect(),
            further: FURTHER.get(arrays)?.collect(),
            end: END.rows(arrays)?,
            is_double: false,
        })
    }
}
