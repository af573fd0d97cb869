//! A smooth quantity over a plane, as the outlines of the regions in which it exceeds a level.

use std::collections::BTreeMap;

use super::canvas::Point;

/// The points through which each interpolating polynomial passes.
const STENCIL: usize = 4;

pub struct Grid {
    /// The x and the y that the values belong to, each in order.
    pub places: [Vec<f64>; 2],
    /// The values, with y varying fastest.
    pub values: Vec<f64>,
}

/// A point of a finer axis, and the Lagrange weights of the old points from `first` on.
struct Stencil {
    place: f64,
    first: usize,
    weights: Vec<f64>,
}

impl Stencil {
    /// The stencil of a `place` at or just after the old point with this `index`.
    fn new(places: &[f64], index: usize, place: f64) -> Self {
        let first = index.saturating_sub(1).min(places.len().saturating_sub(STENCIL));
        let near = &places[first..places.len().min(first + STENCIL)];
        let weight = |&own: &f64| {
            near.iter().filter(|&&other| other != own).map(|other| (place - other) / (own - other)).product()
        };
        Self { place, first, weights: near.iter().map(weight).collect() }
    }

    fn apply(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.weights.iter().zip(self.first..).map(|(weight, index)| weight * value(index)).sum()
    }
}

/// The indices of a point in a grid that has a further row and column on each side. Those lie below every level.
type Node = [usize; 2];

impl Grid {
    /// The grid with a point between every two, and at the `ends` of each axis.
    pub fn refined(&self, ends: [[f64; 2]; 2]) -> Self {
        let [in_x, in_y] = [0, 1].map(|axis| {
            let (places, [start, end]) = (&self.places[axis], ends[axis]);
            let after = |index: usize| places.get(index + 1).map_or(end, |next| next.midpoint(places[index]));
            let inner = (0..places.len()).flat_map(|index| [(index, places[index]), (index, after(index))]);
            let all = [(0, start)].into_iter().chain(inner);
            all.map(|(index, place)| Stencil::new(places, index, place)).collect::<Vec<_>>()
        });
        let height = self.places[1].len();
        let column = |x: &Stencil| {
            let old: Vec<_> = (0..height).map(|j| x.apply(|i| self.values[i * height + j])).collect();
            in_y.iter().map(move |y| y.apply(|j| old[j]))
        };
        Self {
            values: in_x.iter().flat_map(column).collect(),
            places: [&in_x, &in_y].map(|axis| axis.iter().map(|stencil| stencil.place).collect()),
        }
    }

    fn at(&self, [i, j]: Node) -> Option<(Point, f64)> {
        let ([xs, ys], i, j) = (&self.places, i.checked_sub(1)?, j.checked_sub(1)?);
        Some(([*xs.get(i)?, *ys.get(j)?], self.values[i * ys.len() + j]))
    }

    /// The polygons that enclose the values from `level` up, by the even-odd rule. They come from marching squares.
    pub fn outlines(&self, level: f64) -> Vec<Vec<Point>> {
        let is_in = |node: Node| self.at(node).is_some_and(|(_, value)| value >= level);
        // Each crossed edge, as its inner and its outer node, leads to the next across one cell.
        let mut next = BTreeMap::new();
        for (i, j) in (0..=self.places[0].len()).flat_map(|i| (0..=self.places[1].len()).map(move |j| (i, j)))
        {
            let corners = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]];
            let inside = corners.map(is_in);
            for exit in (0..4).filter(|&k| inside[k] && !inside[(k + 1) % 4]) {
                let entry = (exit + 1..=exit + 4).rfind(|k| !inside[(k + 3) % 4]).unwrap_or(exit);
                next.insert(
                    [exit, exit + 1].map(|k| corners[k % 4]),
                    [entry, entry + 3].map(|k| corners[k % 4]),
                );
            }
        }
        let mut outlines = Vec::new();
        while let Some((_, second)) = next.pop_first() {
            let edges = std::iter::successors(Some(second), |edge| next.remove(edge));
            outlines
                .push(without_straight_runs(edges.filter_map(|edge| self.crossing(edge, level)).collect()));
        }
        outlines
    }

    /// Where the value falls to `level` between two nodes, or else where the grid ends.
    fn crossing(&self, [inner, outer]: [Node; 2], level: f64) -> Option<Point> {
        let (from, high) = self.at(inner)?;
        let Some((to, low)) = self.at(outer) else { return Some(from) };
        Some([0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * (high - level) / (high - low)))
    }
}

/// A polygon without the corners that lie on a level or an upright line between their neighbours.
fn without_straight_runs(mut polygon: Vec<Point>) -> Vec<Point> {
    polygon.dedup();
    let count = polygon.len();
    let turns = |&index: &usize| {
        let [before, own, after] = [count - 1, 0, 1].map(|step| polygon[(index + step) % count]);
        let is_straight = |axis: usize| before[axis] == own[axis] && own[axis] == after[axis];
        index == 0 || !(is_straight(0) || is_straight(1))
    };
    (0..count).filter(turns).map(|index| polygon[index]).collect()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    fn area(polygon: &[Point]) -> f64 {
        let edges = polygon.iter().zip(polygon.iter().cycle().skip(1));
        edges.map(|(one, next)| 0.5 * (one[0] * next[1] - one[1] * next[0])).sum()
    }

    #[test]
    fn the_outlines_of_a_bowl_enclose_the_square_less_a_disc() {
        let xs: Vec<_> = (0..21).map(|step| libm::sin(0.1 * f64::from(step - 10))).collect();
        let ys: Vec<_> = (0..20).map(|step| 0.95 - 0.1 * f64::from(step)).collect();
        let values = xs.iter().flat_map(|x| ys.iter().map(move |y| x * x + y * y)).collect();
        let grid = Grid { places: [xs, ys], values }.refined([[-1.0, 1.0], [1.0, -1.0]]);
        for radius in [0.4, 0.8] {
            let outlines = grid.outlines(radius * radius);
            let found = outlines.iter().map(|outline| area(outline)).sum::<f64>().abs();
            assert!(outlines.len() == 2 && (found - 4.0 + PI * radius * radius).abs() < 5e-3, "{found}");
        }
        assert!(
            matches!(&grid.outlines(-1.0)[..], [all] if all.len() <= 5 && (area(all).abs() - 4.0).abs() < 1e-12)
        );
        assert_eq!((grid.outlines(1.5).len(), grid.outlines(3.0).len()), (4, 0));
    }
}
