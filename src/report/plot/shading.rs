//! A quantity over a plane, as coloured cells.

use super::Scale;

const LEVELS: usize = 24;
/// Viridis, from the lowest value to the highest.
const RAMP: [[f64; 3]; 5] =
    [[68.0, 1.0, 84.0], [59.0, 82.0, 139.0], [33.0, 145.0, 140.0], [94.0, 201.0, 98.0], [253.0, 231.0, 37.0]];

pub struct Shading {
    pub label: String,
    /// The cells' edges in x and in y, ascending.
    pub edges: [Vec<f64>; 2],
    /// By x, and then by y. On a logarithmic scale a zero stays blank.
    pub values: Vec<f64>,
    pub scale: Scale,
}

/// Cells of one colour and one step in y, from one corner to the opposite one.
pub type Strip = [[f64; 2]; 2];

impl Shading {
    fn is_drawn(&self, value: f64) -> bool {
        value.is_finite() && (self.scale != Scale::Log || value > 0.0)
    }

    /// The values of the first and the last colour, if any cell is drawn.
    pub fn range(&self) -> Option<[f64; 2]> {
        let drawn = self.values.iter().filter(|&&value| self.is_drawn(value));
        drawn.map(|&value| [value; 2]).reduce(|[least, most], [next, _]| [least.min(next), most.max(next)])
    }

    /// Each colour from the lowest, with its cells.
    pub fn levels(&self) -> Vec<(String, Vec<Strip>)> {
        let mut levels: Vec<_> = (0..LEVELS).map(|level| (colour(level), Vec::new())).collect();
        let measure = |value: f64| if self.scale == Scale::Log { libm::log(value) } else { value };
        let ([least, most], [x, y]) = (self.range().unwrap_or_default().map(measure), &self.edges);
        let level = |value: f64| {
            self.is_drawn(value).then(|| {
                (((measure(value) - least) / (most - least) * LEVELS as f64) as usize).min(LEVELS - 1)
            })
        };
        for j in 0..y.len() - 1 {
            let row: Vec<_> =
                self.values.iter().skip(j).step_by(y.len() - 1).copied().map(level).enumerate().collect();
            for run in row.chunk_by(|left, right| left.1 == right.1) {
                if let (first, Some(level)) = run[0] {
                    levels[level].1.push([[x[first], y[j]], [x[first + run.len()], y[j + 1]]]);
                }
            }
        }
        levels
    }
}

fn colour(level: usize) -> String {
    let place = (level as f64 + 0.5) / LEVELS as f64 * (RAMP.len() - 1) as f64;
    let (below, above) = (RAMP[place as usize], RAMP[place as usize + 1]);
    let [red, green, blue] = [0, 1, 2].map(|i| (below[i] + (above[i] - below[i]) * place.fract()) as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}
