//! Draws a figure as an SVG file.

use std::{
    fs,
    path::{Path, PathBuf},
};

use plotters::{
    coord::ranged1d::{DefaultFormatting, KeyPointHint},
    prelude::*,
};
use primescan::ErrorKind;

use crate::{
    error::{Error, Result},
    output::printable,
};

/// The palette of Okabe and Ito, which readers with colour blindness can tell apart, without its yellow and
/// with four more for a long table.
const COLOURS: [RGBColor; 10] = [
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
const SIZE: (u32, u32) = (860, 520);
/// The width of the legend, which stands beside the plot so that it hides nothing.
const LEGEND: u32 = 170;

/// How a series is drawn. The number picks the colour.
#[derive(Clone, Copy)]
pub(super) enum Style {
    Points(usize),
    Line(usize),
    Dashes(usize),
    /// A theoretical line, in black.
    Guide,
}

pub(super) struct Series {
    /// Empty to leave it out of the legend.
    pub(super) label: String,
    pub(super) style: Style,
    pub(super) points: Vec<(f64, f64)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scale {
    Linear,
    /// Linear, with ticks at whole numbers only, and from this one.
    Whole(u32),
    /// Logarithmic, to this base. The coordinates are the logarithms.
    Powers(u32),
}

pub(crate) struct Figure {
    pub(super) title: String,
    pub(super) subtitle: String,
    /// The label, with its unit, and the scale of the horizontal and the vertical axis.
    pub(super) axes: [(String, Scale); 2],
    pub(super) series: Vec<Series>,
}

/// An axis whose ticks suit its scale.
struct Axis {
    linear: plotters::coord::types::RangedCoordf64,
    scale: Scale,
}

impl Axis {
    fn new(values: impl Iterator<Item = f64>, scale: Scale) -> Self {
        let (low, high) = values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)));
        let (low, high) = match scale {
            _ if low > high => (0.0, 1.0),
            Scale::Linear => (low, high),
            Scale::Whole(first) => (first.into(), high.max(f64::from(first) + 1.0)),
            Scale::Powers(_) if high - low < 1.0 => (low.floor(), low.floor().max(high).ceil().max(low.floor() + 1.0)),
            Scale::Powers(_) => (low, high),
        };
        let margin = 0.04 * if high > low { high - low } else { high.abs().max(1.0) };
        Self { linear: (if scale == Scale::Whole(0) { 0.0 } else { low - margin }..high + margin).into(), scale }
    }
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        self.linear.map(value, limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let mut ticks = self.linear.key_points(hint);
        ticks.retain(|tick| self.scale == Scale::Linear || (tick - tick.round()).abs() < 1e-6);
        ticks
    }

    fn range(&self) -> std::ops::Range<f64> {
        self.linear.range()
    }
}

fn tick(scale: Scale, value: f64) -> String {
    const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |digit: char| digit.to_digit(10).map_or('⁻', |digit| SUPERSCRIPTS[digit as usize]);
    match scale {
        Scale::Powers(10) => format!("10{}", (value.round() as i64).to_string().chars().map(raise).collect::<String>()),
        Scale::Powers(base) => f64::from(base).powi(value.round() as i32).to_string(),
        // Single precision drops the noise in the last digits of a tick.
        _ if value.abs() >= 1e6 => format!("{:e}", value as f32),
        _ => (value as f32 + 0.0).to_string(),
    }
}

/// A file that a figure will go to.
pub(crate) struct Canvas(PathBuf);

impl Canvas {
    /// Refuses a name that will not do, so that this is known before the work rather than after it.
    pub(crate) fn new(path: &Path) -> Result<Self> {
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
            return Err(Error::invalid(path.display(), "a plot is an SVG file, so its name must end in .svg"));
        }
        let existed = path.symlink_metadata().is_ok();
        let opened = fs::OpenOptions::new().append(true).create(true).open(path);
        opened
            .and_then(|_| if existed { Ok(()) } else { fs::remove_file(path) })
            .map_err(|error| Error::io("write", path, error))?;
        Ok(Self(path.to_owned()))
    }

    pub(crate) fn draw(&self, figure: &Figure) -> Result<()> {
        let mut svg = String::new();
        render(figure, &mut svg)
            .map_err(|error| Error::new(ErrorKind::Io, format_args!("cannot draw the plot: {error}")))?;
        fs::write(&self.0, svg).map_err(|error| Error::io("write", &self.0, error))
    }
}

fn render(figure: &Figure, svg: &mut String) -> Result<(), DrawingAreaErrorKind<std::io::Error>> {
    let root = SVGBackend::with_string(svg, SIZE).into_drawing_area();
    root.fill(&WHITE)?;
    // The back end escapes markup, but not the control characters that XML forbids.
    let font = |size: u32| ("sans-serif", size).into_text_style(&root);
    root.draw_text(&printable(&figure.title), &font(22), (80, 14))?;
    root.draw_text(&printable(&figure.subtitle), &font(15).color(&RGBColor(90, 90, 90)), (80, 40))?;

    let [(x_label, x_scale), (y_label, y_scale)] = &figure.axes;
    let points = || figure.series.iter().flat_map(|series| &series.points);
    let (x, y) =
        (Axis::new(points().map(|point| point.0), *x_scale), Axis::new(points().map(|point| point.1), *y_scale));
    let mut builder = ChartBuilder::on(&root);
    builder.margin_left(10).margin_top(66).margin_right(LEGEND).x_label_area_size(52).y_label_area_size(84);
    let mut chart = builder.build_cartesian_2d(x, y)?;
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(x_label).y_desc(y_label).axis_desc_style(font(17)).label_style(font(15)).x_labels(10).y_labels(10);
    mesh.max_light_lines(0).light_line_style(TRANSPARENT).bold_line_style(RGBColor(228, 228, 228));
    mesh.x_label_formatter(&|&x| tick(*x_scale, x)).y_label_formatter(&|&y| tick(*y_scale, y)).draw()?;

    let mut legend = (SIZE.0 as i32 - LEGEND as i32 + 14, 76);
    for Series { label, style, points } in &figure.series {
        let colour = match *style {
            Style::Points(index) | Style::Line(index) | Style::Dashes(index) => COLOURS[index % COLOURS.len()],
            Style::Guide => BLACK,
        };
        let (points, sample) = (points.iter().copied(), [legend, (legend.0 + 24, legend.1)]);
        let radius = if points.len() > 400 { 2 } else { 3 };
        if matches!(style, Style::Dashes(_) | Style::Guide) {
            chart.draw_series(DashedLineSeries::new(points, 7, 4, colour.stroke_width(2)))?;
        } else {
            if matches!(style, Style::Line(_)) {
                chart.draw_series(LineSeries::new(points.clone(), colour.stroke_width(2)))?;
            }
            chart.draw_series(points.map(|point| Circle::new(point, radius, colour.filled())))?;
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
