//! The plot's contents and layout: one large labelled pair of panels, and under it a small pair for each file.

use super::row::{Mode, Report, Row, Subject, WAYS, distinct};
use super::svg::{Area, Mark, Point, Svg};
use crate::cli::terminal::{message, size};

const WIDTH: f64 = 1000.0;
const MARGIN: f64 = 16.0;
const LARGE_HEIGHT: f64 = 440.0;
const SMALL_HEIGHT: f64 = 200.0;
const LINE_HEIGHT: f64 = 20.0;
/// The most characters of a file's name that fit over a small pair.
const NAME_LEN: usize = 54;

/// bwz has the first. The rest follow the programs in the order that they ran.
const COLOURS: [&str; 10] =
    ["#d7191c", "#0072b2", "#009e73", "#e69f00", "#7b3294", "#333333", "#56b4e9", "#8c510a", "#cc79a7", "#8a9a00"];

struct Series<'a> {
    subject: &'a Subject,
    label: String,
    mark: Mark,
}

pub(super) fn draw(reports: &[Report]) -> String {
    let reports: Vec<&Report> = reports.iter().filter(|report| report.bytes > 0).collect();
    let series = series(&reports);
    let mut svg = Svg::default();
    let title = match reports[..] {
        [] => "Nothing to plot: the files are empty".into(),
        [only] => shortened(only),
        _ => format!("Geometric mean of {} files", reports.len()),
    };
    svg.heading(MARGIN, 28.0, 17, &title);
    svg.note(MARGIN, 48.0, &conditions(&series));
    let mut top = 60.0;
    pair(
        &mut svg,
        Area { left: MARGIN, top, width: WIDTH - 2.0 * MARGIN, height: LARGE_HEIGHT },
        &series,
        &reports,
        true,
    );
    top += LARGE_HEIGHT + LINE_HEIGHT;
    if reports.len() > 1 {
        top = legend(&mut svg, top, &series);
        let width = WIDTH / 2.0 - 2.0 * MARGIN;
        for line in reports.chunks(2) {
            for (report, left) in line.iter().zip([MARGIN, WIDTH / 2.0 + MARGIN]) {
                svg.heading(left, top + 14.0, 13, &shortened(report));
                pair(&mut svg, Area { left, top: top + 18.0, width, height: SMALL_HEIGHT }, &series, &[report], false);
            }
            top += SMALL_HEIGHT + 1.5 * LINE_HEIGHT;
        }
    }
    svg.finish(WIDTH, top)
}

/// In a race only whole processes are drawn, so that like is set against like.
fn series<'a>(reports: &[&'a Report]) -> Vec<Series<'a>> {
    let mut subjects = distinct(reports.iter().flat_map(|report| &report.rows).map(|row| &row.subject));
    let mode = if subjects.iter().any(|subject| subject.mode == Mode::Process) { Mode::Process } else { Mode::Memory };
    subjects.retain(|subject| subject.mode == mode);
    let program = |subject: &'a Subject| subject.tool.split(['-', ' ']).next();
    let programs = distinct(subjects.iter().copied().map(program));
    let family = |subject| programs.iter().position(|&other| other == program(subject)).unwrap_or(0);
    subjects.sort_by_key(|subject| family(subject));
    let describe = |(nth, &subject): (usize, &&'a Subject)| {
        let mut label = subject.label();
        let namesakes = || subjects.iter().filter(|other| other.label() == subject.label());
        if let Some(bytes) = subject.block_size.filter(|_| namesakes().any(|o| o.block_size != subject.block_size)) {
            label += &format!(", {}", size::human(bytes as u64));
        }
        if subject.threads != subjects[0].threads || namesakes().any(|other| other.threads != subject.threads) {
            label += &format!(" -T{}", subject.threads);
        }
        let family = family(subject);
        let variant = subjects[..nth].iter().filter(|other| program(other) == program(subject)).count();
        // Shapes differ between neighbouring colours too, for readers who can't tell those apart.
        Series {
            subject,
            label,
            mark: Mark { colour: COLOURS[family % COLOURS.len()], shape: family + variant, variant },
        }
    };
    subjects.iter().enumerate().map(describe).collect()
}

fn conditions(series: &[Series]) -> String {
    let Some(Series { subject, .. }) = series.first() else { return String::new() };
    let timed = if subject.mode == Mode::Process { "Whole processes" } else { "In memory" };
    let threads = if subject.threads == 1 { "1 thread".into() } else { format!("{} threads", subject.threads) };
    let exceptions =
        if series.iter().all(|one| one.subject.threads == subject.threads) { "" } else { " unless marked" };
    format!("{timed}, {threads}{exceptions}. Up is smaller output, right is faster.")
}

/// Compression beside decompression, with each series at its geometric mean over `reports`.
fn pair(svg: &mut Svg, area: Area, series: &[Series], reports: &[&Report], large: bool) {
    for (way, name) in WAYS.iter().enumerate() {
        let point = |series: &Series| {
            let mean = |figure: &dyn Fn(&Row) -> Option<f64>| {
                let log = |report: &&Report| {
                    report.rows.iter().find(|row| &row.subject == series.subject).and_then(figure).map(f64::ln)
                };
                Some((reports.iter().map(log).sum::<Option<f64>>()? / reports.len() as f64).exp())
            };
            let (speed, ratio) = (mean(&|row| row.speed(way))?, mean(&Row::ratio)?);
            Some(Point { speed, ratio, label: series.label.clone(), mark: series.mark })
        };
        let points: Vec<Point> = series.iter().filter_map(point).collect();
        let half = Area { left: area.left + way as f64 * area.width / 2.0, width: area.width / 2.0, ..area };
        svg.panel(half, &format!("{name}, MB/s"), &points, large);
    }
}

/// Gives the height at which it ends.
fn legend(svg: &mut Svg, mut top: f64, series: &[Series]) -> f64 {
    let mut left = MARGIN;
    for Series { label, mark, .. } in series {
        let width = Svg::text_width(label) + 30.0;
        if left + width > WIDTH {
            (left, top) = (MARGIN, top + LINE_HEIGHT);
        }
        svg.key(left, top, *mark, label);
        left += width;
    }
    top + LINE_HEIGHT
}

/// Keeps the end of a long path, which is what tells files apart.
fn shortened(report: &Report) -> String {
    let name = message::name(&report.path);
    match name.chars().count().saturating_sub(NAME_LEN) {
        0 => name,
        excess => std::iter::once('…').chain(name.chars().skip(excess + 1)).collect(),
    }
}
