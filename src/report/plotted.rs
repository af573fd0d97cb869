//! The numbers behind each figure, as the group `/plots` of `results.h5`.

use super::figures::Figures;
use super::markup::plain;
use super::plot::Figure;
use crate::columns::{Attribute, Column, Table};

pub const GROUP: &str = "plots";

/// The table `/plots`, with a part for each figure in order of name.
pub fn table(figures: &Figures) -> Table {
    let mut parts: Vec<_> = figures.all().map(|figure| (figure.name.clone(), of_figure(figure))).collect();
    parts.sort_by(|left, right| left.0.cmp(&right.0));
    Table { parts, ..Table::default() }
}

fn of_figure(figure: &Figure) -> Table {
    // Each series as its label, and x, y, the error of y and z at each point.
    let mut all: Vec<(String, Vec<[f64; 4]>)> = Vec::new();
    for panel in &figure.panels {
        let (x, y) = (&panel.x.0, &panel.y.0);
        if let (Some(shading), Some(bar)) = (&panel.shading, &panel.colour_bar) {
            let cells = shading.cells(bar).map(|[x, y, z]| [x, y, 0.0, z]);
            all.push((format!("{} over {x} and {y}", bar.label), cells.collect()));
        }
        for series in &panel.series {
            let colon = if series.label.is_empty() { "" } else { ": " };
            let points = series.points.iter().map(|&[x, y, error]| [x, y, error, 0.0]);
            all.push((format!("{y} against {x}{colon}{}", series.label), points.collect()));
        }
    }
    let rows = || {
        all.iter().zip(0..).flat_map(|((_, points), index)| points.iter().map(move |point| (index, point)))
    };
    let mut columns = vec![("series".to_owned(), Column::Integers(rows().map(|(index, _)| index).collect()))];
    let has_errors = rows().any(|(_, point)| point[2] != 0.0);
    let has_map = figure.panels.iter().any(|panel| panel.shading.is_some());
    for (index, (name, is_there)) in
        [("x", true), ("y", true), ("y_err", has_errors), ("z", has_map)].iter().enumerate()
    {
        let column = || ((*name).to_owned(), Column::Reals(rows().map(|(_, point)| point[index]).collect()));
        columns.extend(is_there.then(column));
    }
    let labels: Vec<_> = all.iter().map(|(label, _)| plain(label)).collect();
    Table {
        attributes: vec![("labels".to_owned(), Attribute::Text(labels.join("\n")))],
        columns,
        parts: Vec::new(),
    }
}
