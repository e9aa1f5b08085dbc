//! Pins and paths in JSON.

use serde::Serialize;

use super::each;
use crate::analysis::result::{self, NamedPin, UntimedEndpoint};
use crate::base::time::Time;

#[derive(Serialize)]
pub struct Pin<'a> {
    name: &'a str,
    rtl_name: Option<&'a str>,
    source: Option<String>,
}

#[derive(Serialize)]
pub struct Untimed<'a> {
    #[serde(flatten)]
    pin: Pin<'a>,
    reason: &'static str,
}

#[derive(Serialize)]
pub struct Path<'a> {
    launch_clock: Option<&'a str>,
    capture_clock: Option<&'a str>,
    arrival: Time,
    required: Option<Time>,
    pins: Vec<Row<'a>>,
    startpoint: Pin<'a>,
    endpoint: Pin<'a>,
}

#[derive(Serialize)]
struct Row<'a> {
    pin: &'a str,
    from: Option<&'a str>,
    cell: &'a str,
    net: &'a str,
    edge: &'static str,
    delay: Time,
    time: Time,
    note: Option<&'a str>,
    fanout: Option<usize>,
    slew: Option<f64>,
    load: Option<f64>,
    source: Option<String>,
}

impl<'a> From<&'a NamedPin> for Pin<'a> {
    fn from(pin: &'a NamedPin) -> Self {
        Pin {
            name: &pin.name,
            rtl_name: pin.rtl_name.as_deref(),
            source: pin.source.as_ref().map(ToString::to_string),
        }
    }
}

impl<'a> From<&'a UntimedEndpoint> for Untimed<'a> {
    fn from(endpoint: &'a UntimedEndpoint) -> Self {
        Untimed { pin: Pin::from(&endpoint.pin), reason: endpoint.reason.name() }
    }
}

impl<'a> Path<'a> {
    pub fn new(path: &'a result::Path, constrained: bool) -> Self {
        Path {
            launch_clock: path.launch.as_ref().map(|clock| clock.name.as_str()),
            capture_clock: path.capture.as_ref().map(|clock| clock.name.as_str()),
            arrival: path.arrival(),
            required: constrained.then(|| path.required_time()),
            pins: each(&path.rows),
            startpoint: Pin::from(&path.start),
            endpoint: Pin::from(&path.end),
        }
    }
}

impl<'a> From<&'a result::Row> for Row<'a> {
    fn from(row: &'a result::Row) -> Self {
        Row {
            pin: &row.pin,
            from: row.input.as_deref(),
            cell: &row.cell,
            net: &row.net,
            edge: row.edge.name(),
            delay: row.delay,
            time: row.time,
            note: row.note.as_deref(),
            fanout: row.fanout,
            slew: row.slew.map(to_thousandths),
            load: row.load.map(to_thousandths),
            source: row.source.as_ref().map(ToString::to_string),
        }
    }
}

fn to_thousandths(value: f32) -> f64 {
    (f64::from(value) * 1e3).round() / 1e3
}
