//! PNG pictures of fields, and line charts.
//!
//! The font is built in, so text draws the same on every machine. It covers Latin, Greek, Cyrillic
//! and common mathematical signs.

mod canvas;
mod chart;
mod colours;
mod frame;
mod history;
mod labels;
mod picture;
mod plane;
mod raster;
mod scale;
mod text;

pub use chart::Chart;
pub use picture::Picture;
