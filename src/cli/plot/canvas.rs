//! Draws a figure as an SVG file.

use std::{
    fs,
    path::{Path, PathBuf},
};

use plotters::prelude::*;
use primescan::{ErrorKind, store::ResultFile};

use super::axis::{Axis, Scale};
use crate::{
    error::{Error, Result},
    output::printable,
    same_file::{FileId, keep_stdout_off},
};

/// The palette of Okabe and Ito, which readers with colour blindness can tell apart, without its yellow and
/// with four more for a long table.
pub(super) const COLOURS: [RGBColor; 10] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(90, 60, 140),
    RGBColor(140, 90, 50),
    RGBColor(150, 150, 30),
    RGBColor(130, 130, 130),
];
const WIDTH: u32 = 860;
/// The height of all that lies below the caption.
const CHART_HEIGHT: u32 = 472;
/// Where the caption starts, the height of each of its lines, and the characters that fit in one.
const CAPTION_TOP: u32 = 40;
const LINE_HEIGHT: u32 = 18;
const LINE_CHARACTERS: usize = 100;
/// The width of the legend, which stands beside the plot so that it hides nothing.
const LEGEND: u32 = 170;
/// A line of more points than this is thin, and does not mark them.
const MOST_MARKS: usize = 60;

/// How a series is drawn. The number picks the colour.
#[derive(Clone, Copy)]
pub(super) enum Style {
    Points(usize),
    Line(usize),
    Dashes(usize),
    /// Each stands on the horizontal axis.
    Bars(usize),
    /// A theoretical line, in black.
    Guide,
}

pub(super) struct Series {
    /// Empty to leave it out of the legend.
    pub(super) label: String,
    pub(super) style: Style,
    pub(super) points: Vec<(f64, f64)>,
}

pub(crate) struct Figure {
    pub(super) title: String,
    /// It is broken into as many lines as it needs.
    pub(super) caption: String,
    /// The label, with its unit, and the scale of the horizontal and the vertical axis.
    pub(super) axes: [(String, Scale); 2],
    pub(super) series: Vec<Series>,
}

/// A file that a figure will go to.
pub(crate) struct Canvas(PathBuf);

impl Canvas {
    /// Checks the name alone and touches no file, for a figure that will not be drawn.
    pub(crate) fn untried(path: &Path) -> Result<Self> {
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
            return Err(Error::invalid(path.display(), "a plot is an SVG file, so its name must end in .svg"));
        }
        Ok(Self(path.to_owned()))
    }

    /// Refuses a name that will not do, so that this is known before the work rather than after it. `in_use` are the
    /// other files that the command reads or writes.
    pub(crate) fn new(path: &Path, in_use: &[PathBuf]) -> Result<Self> {
        let canvas = Self::untried(path)?;
        // The file is made for a moment. That shows whether it can be written, and which other names lead to it: through
        // a dangling link, or on a file system that ignores case.
        let (existed, failed) = (path.exists(), |error| Error::io("write", path, error));
        fs::OpenOptions::new().append(true).create(true).open(path).map_err(failed)?;
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let clash = FileId::of(path).and_then(|file| file.among(in_use));
        if !existed {
            fs::remove_file(&target).map_err(failed)?;
        }
        let refuse = |cause| Err(Error::invalid(path.display(), cause).advise("give --plot another file"));
        if let Some(other) = clash {
            return refuse(format!("the plot would write over '{}', which this command uses too", other.display()));
        }
        if let Some(result) = ResultFile::locate(&target).filter(|_| existed) {
            return refuse(format!("the plot would destroy the result '{}'", result.display()));
        }
        keep_stdout_off(&[path.to_owned()])?;
        Ok(canvas)
    }

    pub(crate) fn draw(&self, figure: &Figure) -> Result<()> {
        let mut svg = String::new();
        render(figure, &mut svg)
            .map_err(|error| Error::new(ErrorKind::Io, format_args!("cannot draw the plot: {error}")))?;
        fs::write(&self.0, svg).map_err(|error| Error::io("write", &self.0, error))
    }
}

/// Breaks a caption into lines: after a space or else a comma, and anywhere in a word that has neither.
fn wrap(caption: &str) -> Vec<String> {
    let (mut lines, mut rest) = (Vec::new(), caption);
    while let Some((end, _)) = rest.char_indices().nth(LINE_CHARACTERS) {
        let fitting = &rest[..end];
        let cut = fitting.rfind(' ').or_else(|| fitting.rfind(',')).map_or(end, |place| place + 1);
        lines.push(rest[..cut].trim_end().to_owned());
        rest = &rest[cut..];
    }
    lines.push(rest.to_owned());
    lines
}

/// A width that keeps most bars apart, and is from about a pixel to a twentieth of an axis that ends at `end`.
fn bar_width(bars: impl Iterator<Item = (f64, f64)> + Clone, end: f64) -> f64 {
    let mut distances = Vec::from_iter(bars.clone().zip(bars.skip(1)).map(|(left, right)| right.0 - left.0));
    distances.sort_by(f64::total_cmp);
    distances.get(distances.len() / 4).map_or(1.0, |distance| 0.7 * distance).clamp(end / 550.0, end / 20.0)
}

fn render(figure: &Figure, svg: &mut String) -> Result<(), DrawingAreaErrorKind<std::io::Error>> {
    let caption = wrap(&printable(&figure.caption));
    let top = CAPTION_TOP + LINE_HEIGHT * caption.len() as u32 + 8;
    let root = SVGBackend::with_string(svg, (WIDTH, top + CHART_HEIGHT)).into_drawing_area();
    root.fill(&WHITE)?;
    // The back end escapes markup, but not the control characters that XML forbids.
    let font = |size: u32| ("sans-serif", size).into_text_style(&root);
    root.draw_text(&printable(&figure.title), &font(22), (80, 14))?;
    for (index, line) in (0..).zip(&caption) {
        let place = (80, (CAPTION_TOP + LINE_HEIGHT * index) as i32);
        root.draw_text(line, &font(15).color(&RGBColor(90, 90, 90)), place)?;
    }

    let [(x_label, x_scale), (y_label, y_scale)] = &figure.axes;
    let points = || figure.series.iter().flat_map(|series| &series.points);
    let (x, y) =
        (Axis::new(points().map(|point| point.0), *x_scale), Axis::new(points().map(|point| point.1), *y_scale));
    let mut builder = ChartBuilder::on(&root);
    builder
        .margin_left(10)
        .margin_top(top)
        .margin_bottom(18)
        .margin_right(LEGEND)
        .x_label_area_size(52)
        .y_label_area_size(84);
    let mut chart = builder.build_cartesian_2d(x, y)?;
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(x_label).y_desc(y_label).axis_desc_style(font(17)).label_style(font(15));
    mesh.max_light_lines(0).light_line_style(TRANSPARENT).bold_line_style(RGBColor(228, 228, 228));
    mesh.x_label_formatter(&|&x| x_scale.label(x)).y_label_formatter(&|&y| y_scale.label(y)).draw()?;

    let mut legend = ((WIDTH - LEGEND + 14) as i32, top as i32 + 10);
    for Series { label, style, points } in &figure.series {
        let colour = match *style {
            Style::Points(index) | Style::Line(index) | Style::Dashes(index) | Style::Bars(index) => {
                COLOURS[index % COLOURS.len()]
            }
            Style::Guide => BLACK,
        };
        let (points, sample) = (points.iter().copied(), [legend, (legend.0 + 24, legend.1)]);
        let radius = if points.len() > 400 { 2 } else { 3 };
        if matches!(style, Style::Dashes(_) | Style::Guide) {
            chart.draw_series(DashedLineSeries::new(points, 7, 4, colour.stroke_width(2)))?;
        } else if matches!(style, Style::Bars(_)) {
            let (ground, half) = (chart.y_range().start, bar_width(points.clone(), chart.x_range().end) / 2.0);
            chart.draw_series(
                points.map(|(x, y)| Rectangle::new([(x - half, ground), (x + half, y)], colour.filled())),
            )?;
        } else {
            let is_line = matches!(style, Style::Line(_));
            if is_line {
                let width = if points.len() > MOST_MARKS { 1 } else { 2 };
                chart.draw_series(LineSeries::new(points.clone(), colour.stroke_width(width)))?;
            }
            if !is_line || points.len() <= MOST_MARKS {
                chart.draw_series(points.map(|point| Circle::new(point, radius, colour.filled())))?;
            }
        }
        if !label.is_empty() {
            match style {
                Style::Points(_) => root.draw(&Circle::new((legend.0 + 12, legend.1), 3, colour.filled()))?,
                Style::Line(_) => root.draw(&PathElement::new(sample, colour.stroke_width(2)))?,
                _ => root.draw(&plotters::element::DashedPathElement::new(sample, 7, 4, colour.stroke_width(2)))?,
            }
            root.draw_text(&printable(label), &font(15), (legend.0 + 32, legend.1 - 5))?;
            legend.1 += 22;
        }
    }
    root.present()
}
