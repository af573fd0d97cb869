//! The orbits of a sweep as a family of curves, or as a scatter if they lie on no grid.
//!
//! The parameter with the most values runs along the abscissa, and the one with the next most sets the colour. Any others
//! that vary set the dashes and markers. If there are too many curves, some are left out, but no value of x.

use crate::numerics::Dd;
use crate::physics::orbit::Orbit;
use crate::quantities::short;
use crate::report::digest::{Digest, OrbitRow, evenly};
use crate::report::markup::signed;
use crate::report::plot::{BLACK, Colour, ColourBar, Figure, Panel, Scale, Series, Style};

const MOST_SCATTERED: usize = 2000;
const MOST_CURVES: usize = 48;
const MOST_ON_A_CURVE: usize = 100;
const MOST_PATTERNS: usize = 8;
/// The most curves, and the most colours, that the legend lists. More get a colour bar.
const MOST_LISTED: (usize, usize) = (12, 8);
/// The most points that get large markers.
const MOST_LARGE: usize = 100;

/// a, p or its height above the separatrix, e and x.
type Place = [f64; 4];
const SIZE: usize = 1;
const INCLINATION: usize = 3;

type Member<'a> = (Place, &'a OrbitRow);

struct Group<'a> {
    label: String,
    style: Style,
    members: Vec<Member<'a>>,
}

/// The four parameters of a sweep.
struct Parameters {
    names: [&'static str; 4],
    axes: [(&'static str, Scale); 4],
    /// The values that each parameter takes, ascending.
    values: [Vec<f64>; 4],
    /// The parameters' indices, from that of the abscissa to that with the fewest values.
    order: [usize; 4],
}

pub struct Family<'a> {
    parameters: Parameters,
    groups: Vec<Group<'a>>,
    colour_bar: Option<ColourBar>,
    /// The legend's entries for dashes and markers, where there is a colour bar.
    keys: Vec<(String, Style)>,
    /// The number of orbits in the sweep, drawn or not.
    count: usize,
}

fn place(orbit: Orbit, above_separatrix: Option<Dd>) -> Place {
    [orbit.a, above_separatrix.unwrap_or(orbit.p), orbit.e, orbit.x].map(|value| value.hi + 0.0)
}

fn distinct<T: PartialOrd>(values: impl Iterator<Item = T>) -> Vec<T> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(|left, right| left.partial_cmp(right).expect("parameters are finite"));
    values.dedup();
    values
}

/// At most `most` of the `items`, evenly spread.
fn spread<T: Clone>(items: &[T], most: usize) -> Vec<T> {
    evenly(items.len(), most).map(|index| items[index].clone()).collect()
}

/// About [`MOST_SCATTERED`] of the `items` at most. The golden ratio keeps step with no grid.
pub fn thinned<T>(items: impl ExactSizeIterator<Item = T>) -> impl Iterator<Item = T> {
    let share = MOST_SCATTERED as f64 / items.len() as f64;
    let is_kept = move |number: u32| (f64::from(number) * 0.618_033_988_749_895).fract() < share;
    items.zip(1..).filter(move |&(_, number)| is_kept(number)).map(|(item, _)| item)
}

/// A line with markers for each of a few orbits. If at most two parameters vary, one sets the colour and the other the
/// dashes and markers.
pub fn styles(orbits: impl Iterator<Item = Orbit>) -> Vec<Style> {
    let places: Vec<_> = orbits.map(|orbit| place(orbit, None)).collect();
    let parameters = Parameters::new(&places, false);
    let [coloured, patterned, third, _] = parameters.order;
    if parameters.varies(third) || distinct(places.iter()).len() < places.len().max(2) {
        return (0..places.len()).map(Style::joined_markers).collect();
    }
    let style = |place: &Place| {
        let rank = |index: usize| parameters.values[index].partition_point(|&value| value < place[index]);
        Style::joined_markers(rank(patterned))
            .coloured(Colour::of_rank(rank(coloured), parameters.values[coloured].len()))
    };
    places.iter().map(style).collect()
}

/// A caption's last sentence, if some orbits are left out.
pub fn share_drawn(drawn: usize, count: usize) -> String {
    if drawn < count { format!(" {drawn} of the {count} orbits are drawn.") } else { String::new() }
}

impl Parameters {
    fn new(places: &[Place], is_from_separatrix: bool) -> Self {
        let values = [0, 1, 2, 3].map(|index| distinct(places.iter().map(|place| place[index])));
        let mut order = [SIZE, 2, 0, INCLINATION];
        // A job that steps away from the separatrix is about that distance, however many values the others have.
        let comes_first = |index: usize| index == SIZE && is_from_separatrix && values[SIZE].len() > 2;
        order.sort_by_key(|&index| (!comes_first(index), std::cmp::Reverse(values[index].len())));
        // If the dashes cannot tell all values of x apart, x sets the colour.
        if let Some(position) = order[2..].iter().position(|&index| index == INCLINATION)
            && values[INCLINATION].len() > 1
            && values[order[2]].len() * values[order[3]].len() > MOST_PATTERNS
        {
            order[1..=2 + position].rotate_right(1);
        }
        let (name, label) = if is_from_separatrix {
            ("$p$ − $p$_{sep}", "($p$ − $p$_{sep})/$M$")
        } else {
            ("$p$", "$p$/$M$")
        };
        let size = (label, if values[SIZE][0] > 0.0 { Scale::Log } else { Scale::Linear });
        let axes = [("$a$/$M$", Scale::Linear), size, ("$e$", Scale::Linear), ("$x$", Scale::Linear)];
        Self { names: ["$a$", name, "$e$", "$x$"], axes, values, order }
    }

    fn varies(&self, index: usize) -> bool {
        self.values[index].len() > 1
    }

    /// The parameters with these `indices` as equations, such as `a = 0.9, e = 0`.
    fn equations(&self, indices: impl IntoIterator<Item = usize>, place: &Place) -> String {
        let equation =
            |index: usize| format!("{} = {}", self.names[index], signed(short(Dd::as_written(place[index]))));
        distinct(indices.into_iter()).into_iter().map(equation).collect::<Vec<_>>().join(", ")
    }

    /// The equations of the parameters that vary, from this position in the order on.
    fn varying_from(&self, position: usize, place: &Place) -> String {
        self.equations(self.order[position..].iter().copied().filter(|&index| self.varies(index)), place)
    }

    fn colour_bar(&self) -> Option<ColourBar> {
        let index = Some(self.order[1]).filter(|&index| self.varies(index))?;
        ColourBar::of(self.axes[index], self.values[index].iter().copied())
    }
}

impl<'a> Family<'a> {
    /// Arranges the orbits of the `digest`, which must have at least one.
    pub fn new(digest: &'a Digest) -> Self {
        let places: Vec<_> =
            digest.orbits.iter().map(|row| place(row.fluxes.orbit, row.above_separatrix)).collect();
        let parameters = Parameters::new(&places, digest.job.is_from_separatrix);
        let mut members: Vec<Member> = places.into_iter().zip(&digest.orbits).collect();
        let key = |place: &Place| [1, 2, 3, 0].map(|position| place[parameters.order[position]]);
        members
            .sort_by(|left, right| key(&left.0).partial_cmp(&key(&right.0)).expect("parameters are finite"));
        let curves: Vec<_> =
            members.chunk_by(|left, right| key(&left.0)[..3] == key(&right.0)[..3]).collect();
        let mut family =
            Self { parameters, groups: Vec::new(), colour_bar: None, keys: Vec::new(), count: members.len() };
        match 2 * curves.len() <= members.len() {
            true => family.add_curves(curves),
            false => family.add_scatter(thinned(members.iter().copied()).collect()),
        }
        let is_dense = family.drawn() > MOST_LARGE;
        let styles = family.groups.iter_mut().map(|group| &mut group.style);
        for style in styles.chain(family.keys.iter_mut().map(|(_, style)| style)) {
            *style = style.dense_if(is_dense);
        }
        family
    }

    fn add_curves(&mut self, mut curves: Vec<&[Member<'a>]>) {
        let parameters = &self.parameters;
        let [_, coloured, third, fourth] = parameters.order;
        let pattern_of = |curve: &[Member]| [curve[0].0[third], curve[0].0[fourth]];
        let least_colours = if coloured == INCLINATION { parameters.values[coloured].len() } else { 1 };
        let most_patterns = (MOST_CURVES / least_colours).clamp(1, MOST_PATTERNS);
        let patterns = spread(&distinct(curves.iter().map(|curve| pattern_of(curve))), most_patterns);
        curves.retain(|curve| patterns.contains(&pattern_of(curve)));
        let most_colours = least_colours.max(MOST_CURVES / patterns.len());
        let colours = spread(&distinct(curves.iter().map(|curve| curve[0].0[coloured])), most_colours);
        curves.retain(|curve| colours.contains(&curve[0].0[coloured]));
        if curves.len() > MOST_LISTED.0 || colours.len() > MOST_LISTED.1 {
            self.colour_bar = parameters.colour_bar();
        }
        for curve in curves {
            let (place, pattern) =
                (&curve[0].0, patterns.partition_point(|&other| other < pattern_of(curve)));
            let rank = colours.partition_point(|&other| other < place[coloured]);
            let colour = self.on_bar(place).unwrap_or(Colour::of_rank(rank, colours.len()));
            let style = Style::joined_markers(pattern);
            let key = (parameters.varying_from(2, place), style.coloured(BLACK));
            if self.colour_bar.is_some() && parameters.varies(third) && !self.keys.contains(&key) {
                self.keys.push(key);
            }
            let (label, members) = (parameters.varying_from(1, place), spread(curve, MOST_ON_A_CURVE));
            self.groups.push(Group { label, style: style.coloured(colour), members });
        }
    }

    /// Groups the `members` by colour. They must be in order of the parameter that sets it.
    fn add_scatter(&mut self, members: Vec<Member<'a>>) {
        self.colour_bar = self.parameters.colour_bar();
        let coloured = self.parameters.order[1];
        let colour = |(place, _): &Member| self.on_bar(place).unwrap_or(Colour::on_ramp(0.0));
        let group = |alike: &[Member<'a>]| {
            let [least, most] = [&alike[0], &alike[alike.len() - 1]].map(|(place, _)| place[coloured]);
            let label = format!("{} from {least} to {most}", self.parameters.names[coloured]);
            let style = Style::markers(0).coloured(colour(&alike[0]));
            Group { label, style, members: alike.to_vec() }
        };
        self.groups = members.chunk_by(|left, right| colour(left) == colour(right)).map(group).collect();
    }

    /// The colour of an orbit, if there is a colour bar.
    fn on_bar(&self, place: &Place) -> Option<Colour> {
        let bar = self.colour_bar.as_ref()?;
        Some(bar.colour(bar.level(place[self.parameters.order[1]])?))
    }

    fn drawn(&self) -> usize {
        self.groups.iter().map(|group| group.members.len()).sum()
    }

    pub fn panel(&self, y: (&str, Scale), value: impl Fn(&OrbitRow) -> f64) -> Panel {
        let along = self.parameters.order[0];
        let series = self.groups.iter().map(|Group { label, style, members }| {
            Series::new(label, *style, members.iter().map(|(place, row)| (place[along], value(row))))
                .listed_if(self.colour_bar.is_none() && !label.is_empty())
        });
        Panel { colour_bar: self.colour_bar.clone(), ..Panel::new(self.parameters.axes[along], y, series) }
    }

    /// A figure whose title gives the parameters that all orbits share.
    pub fn figure(&self, name: &str, caption: &str, panels: impl IntoIterator<Item = Panel>) -> Figure {
        let Parameters { values, .. } = &self.parameters;
        let is_shared = |&index: &usize| {
            !self.parameters.varies(index) && (index != INCLINATION || values[index] != [1.0])
        };
        let title =
            self.parameters.equations((0..4).filter(is_shared), &values.each_ref().map(|values| values[0]));
        let caption = caption.to_owned() + &share_drawn(self.drawn(), self.count);
        Figure { title, keys: self.keys.clone(), ..Figure::new(name, &caption, panels) }
    }
}
