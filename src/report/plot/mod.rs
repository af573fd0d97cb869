//! Figures as data, their layout, and their SVG and PDF files. This module knows no physics.

mod axis;
mod canvas;
mod contours;
mod figure;
mod fonts;
mod frame;
mod layout;
mod panel;
pub mod pdf;
mod shading;
mod style;
pub mod svg;

pub use axis::{Scale, hull};
pub use figure::{Figure, Panel, Series};
pub use layout::{Drawing, legend_sample};
pub use shading::{ColourBar, Shading};
pub use style::{BLACK, Colour, DASH_DOTTED, DASHED, DOTTED, GREY, SOLID, Style};
