//! Drawing scatter panels in SVG: axes, marks, and labels that keep out of each other's way.

use std::fmt::{self, Write as _};

const GREY: &str = "#555555";
const GRID: &str = "#e4e4e4";
const FONT_SIZE: f64 = 12.0;

/// Outlines around the origin, about 10 across: circle, square, triangle, diamond, triangle on its point.
const SHAPES: [&str; 5] = [
    "M-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0z",
    "M-4-4h8v8h-8z",
    "M0-5.5l5 9h-10z",
    "M0-5.5l5.5 5.5-5.5 5.5-5.5-5.5z",
    "M0 5.5l5-9h-10z",
];

#[derive(Clone, Copy)]
pub(super) struct Area {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Area {
    fn around(x: f64, y: f64, width: f64, height: f64) -> Self {
        Self { left: x - width / 2.0, top: y - height / 2.0, width, height }
    }

    fn right(self) -> f64 {
        self.left + self.width
    }

    fn bottom(self) -> f64 {
        self.top + self.height
    }

    fn overlap(self, other: Self) -> f64 {
        let width = self.right().min(other.right()) - self.left.max(other.left);
        let height = self.bottom().min(other.bottom()) - self.top.max(other.top);
        width.max(0.0) * height.max(0.0)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub colour: &'static str,
    pub shape: usize,
    /// Its place among the marks of its colour. Once the shapes are used up they come again, hollow.
    pub variant: usize,
}

pub(super) struct Point {
    pub speed: f64,
    pub ratio: f64,
    pub label: String,
    pub mark: Mark,
}

#[derive(Default)]
pub(super) struct Svg(String);

impl Svg {
    pub(super) fn finish(self, width: f64, height: f64) -> String {
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"Helvetica, Arial, sans-serif\" font-size=\"{FONT_SIZE}\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}</svg>\n",
            self.0
        )
    }

    /// An estimate, since the viewer picks the font.
    pub(super) fn text_width(text: &str) -> f64 {
        0.58 * FONT_SIZE * text.chars().count() as f64
    }

    pub(super) fn heading(&mut self, x: f64, y: f64, size: u8, text: &str) {
        self.text(x, y, "black", &format!(r#" font-size="{size}" font-weight="bold""#), text);
    }

    pub(super) fn note(&mut self, x: f64, y: f64, text: &str) {
        self.text(x, y, GREY, "", text);
    }

    /// One entry of a legend.
    pub(super) fn key(&mut self, x: f64, y: f64, mark: Mark, label: &str) {
        self.mark((x + 6.0, y - 4.0), 1.0, mark, label);
        self.text(x + 16.0, y, "black", "", label);
    }

    /// Ratio upwards against speed on a logarithmic axis. A large panel has its points labelled.
    pub(super) fn panel(&mut self, area: Area, speed_title: &str, points: &[Point], large: bool) {
        if points.is_empty() {
            return;
        }
        let indent = if large { 52.0 } else { 42.0 };
        let frame = Area {
            left: area.left + indent,
            top: area.top + 4.0,
            width: area.width - indent - 8.0,
            height: area.height - 40.0,
        };
        let speeds = Span::of(points.iter().map(|point| point.speed.log10()), 0.5, 0.14);
        let highest = points.iter().map(|point| point.ratio).fold(0.0, f64::max);
        let ratios = Span::of(points.iter().map(|point| point.ratio), highest / 20.0, 0.09);
        let x = |speed: f64| frame.left + frame.width * speeds.fraction(speed.log10());
        let y = |ratio: f64| frame.bottom() - frame.height * ratios.fraction(ratio);

        let small = if large { "" } else { r#" font-size="10""# };
        let [centred, flush_right] = ["middle", "end"].map(|anchor| format!(r#" text-anchor="{anchor}"{small}"#));
        for tick in speeds.logarithmic_ticks(if large { 9 } else { 5 }) {
            self.line((x(tick), frame.top), (x(tick), frame.bottom()), GRID);
            self.text(x(tick), frame.bottom() + 14.0, GREY, &centred, &tick_text(tick));
        }
        for tick in ratios.linear_ticks(if large { 9.0 } else { 6.0 }) {
            self.line((frame.left, y(tick)), (frame.right(), y(tick)), GRID);
            self.text(frame.left - 5.0, y(tick) + 4.0, GREY, &flush_right, &tick_text(tick));
        }
        let Area { left, top, width, height } = frame;
        self.put(format_args!(r#"<path d="M{left} {top}v{height}h{width}" fill="none" stroke="{GREY}"/>"#));
        self.text(left + width / 2.0, frame.bottom() + 30.0, "black", &centred, speed_title);

        let places: Vec<(f64, f64)> = points.iter().map(|point| (x(point.speed), y(point.ratio))).collect();
        let upright = format!(r#"{centred} transform="rotate(-90)""#);
        self.text(-(top + height / 2.0), area.left + 11.0, "black", &upright, "ratio");
        if large {
            self.labels(frame, points, &places);
        }
        // Backwards, so that the first series lies on top.
        for (point, &place) in points.iter().zip(&places).rev() {
            let tip = format!("{}: ratio {:.2}, {:.1} MB/s", point.label, point.ratio, point.speed);
            self.mark(place, if large { 1.1 } else { 0.8 }, point.mark, &tip);
        }
    }

    /// Gives each label the nearest free place, with a line to its point if that is not beside it.
    fn labels(&mut self, frame: Area, points: &[Point], places: &[(f64, f64)]) {
        const DIRECTIONS: [(f64, f64); 8] =
            [(1., 0.), (-1., 0.), (0., -1.), (0., 1.), (1., -1.), (1., 1.), (-1., -1.), (-1., 1.)];
        const BESIDE: f64 = 8.0;
        let mut taken: Vec<Area> = places.iter().map(|&(x, y)| Area::around(x, y, 14.0, 14.0)).collect();
        for (point, &(x, y)) in points.iter().zip(places) {
            let (width, height) = (Self::text_width(&point.label), FONT_SIZE + 1.0);
            let candidate = |gap: f64, (dx, dy): (f64, f64)| {
                let area = Area::around(x + dx * (gap + width / 2.0), y + dy * (gap + height / 2.0), width, height);
                let outside = width * height - area.overlap(frame);
                let clash = outside + taken.iter().map(|&other| area.overlap(other)).sum::<f64>();
                (clash.round() as u64, gap, dx, dy, area)
            };
            let gaps = (0..8).map(|step| BESIDE + 10.0 * f64::from(step));
            let candidates = gaps.flat_map(|gap| DIRECTIONS.map(|direction| candidate(gap, direction)));
            let (_, gap, dx, dy, area) = candidates.min_by_key(|candidate| candidate.0).expect("there are candidates");
            if gap > BESIDE {
                self.line((x, y), (x + dx * gap, y + dy * (gap + 2.0)), point.mark.colour);
            }
            // Anchored at the end nearest the point, where an error in the width does least harm.
            let anchor = format!(r#" text-anchor="{}""#, ["end", "middle", "start"][(dx + 1.0) as usize]);
            self.text(x + dx * gap, area.bottom() - 2.5, point.mark.colour, &anchor, &point.label);
            taken.push(area);
        }
    }

    fn mark(&mut self, (x, y): (f64, f64), scale: f64, Mark { colour, shape, variant }: Mark, tip: &str) {
        let (fill, stroke) =
            if (variant / SHAPES.len()).is_multiple_of(2) { (colour, "white") } else { ("white", colour) };
        self.put(format_args!(
            r#"<path transform="translate({x:.1} {y:.1}) scale({scale})" d="{}" fill="{fill}" stroke="{stroke}"><title>{}</title></path>"#,
            SHAPES[shape % SHAPES.len()],
            escaped(tip)
        ));
    }

    fn line(&mut self, (x1, y1): (f64, f64), (x2, y2): (f64, f64), colour: &str) {
        self.put(format_args!(r#"<path d="M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}" stroke="{colour}" stroke-width="0.8"/>"#));
    }

    fn text(&mut self, x: f64, y: f64, colour: &str, attributes: &str, text: &str) {
        self.put(format_args!(r#"<text x="{x:.1}" y="{y:.1}" fill="{colour}"{attributes}>{}</text>"#, escaped(text)));
    }

    fn put(&mut self, element: fmt::Arguments) {
        let _ = writeln!(self.0, "{element}");
    }
}

/// What an axis covers.
struct Span {
    low: f64,
    len: f64,
}

impl Span {
    /// Covers `values` and at least `least`, and then a fraction `padding` more at each end.
    fn of(values: impl Iterator<Item = f64>, least: f64, padding: f64) -> Self {
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let len = (high - low).max(least) * (1.0 + 2.0 * padding);
        Self { low: low.midpoint(high) - len / 2.0, len }
    }

    fn fraction(&self, value: f64) -> f64 {
        (value - self.low) / self.len
    }

    fn linear_ticks(&self, most: f64) -> Vec<f64> {
        let power = 10f64.powf((self.len / most).log10().floor());
        let step = power * [1.0, 2.0, 5.0].into_iter().find(|times| self.len / (times * power) <= most).unwrap_or(10.0);
        let ticks = ((self.low / step).ceil().max(0.0) as u64..).map(|nth| nth as f64 * step);
        ticks.take_while(|&tick| self.fraction(tick) <= 1.0).collect()
    }

    /// For a span of logarithms: the densest round numbers of which no more than `most` fall in it.
    fn logarithmic_ticks(&self, most: usize) -> Vec<f64> {
        let ticks = |digits: &[f64]| -> Vec<f64> {
            let all = (-9..9).flat_map(|power| digits.iter().map(move |digit| digit * 10f64.powi(power)));
            all.filter(|tick| (0.0..=1.0).contains(&self.fraction(tick.log10()))).collect()
        };
        let dense = [&[1.0, 2.0, 3.0, 5.0, 7.0][..], &[1.0, 2.0, 5.0], &[1.0, 3.0]].map(ticks);
        dense.into_iter().find(|ticks| ticks.len() <= most).unwrap_or_else(|| ticks(&[1.0]))
    }
}

fn tick_text(tick: f64) -> String {
    format!("{tick:.9}").trim_end_matches('0').trim_end_matches('.').into()
}

fn escaped(text: &str) -> String {
    // XML has no way at all to write these.
    let text = text.replace(|c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'), "\u{FFFD}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
