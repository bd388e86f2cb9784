//! Events to run on: made up to look like the real ones, or read from the folder that `TAPEVM_DATA` names.

mod made_up;

use fastrand::Rng;
use serde_json::{Value, json};
use std::io::Read;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dataset {
    Dns,
    Ssl,
    Weird,
    /// The three Zeek logs shuffled together, and written with blanks as Python does.
    Mixed,
    Mongo,
    Apm,
    Quakes,
    /// Windows events, dense with escapes. This and the next two are always made up.
    Escapes,
    /// Comments in many languages, written as Go writes them.
    Prose,
    /// Two million short records of about a million users.
    Users,
}

impl Dataset {
    pub const ALL: [Self; 10] = [
        Self::Dns,
        Self::Ssl,
        Self::Weird,
        Self::Mixed,
        Self::Mongo,
        Self::Apm,
        Self::Quakes,
        Self::Escapes,
        Self::Prose,
        Self::Users,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Dns => "zeek-dns",
            Self::Ssl => "zeek-ssl",
            Self::Weird => "zeek-weird",
            Self::Mixed => "zeek-mixed",
            Self::Mongo => "mongodb-log",
            Self::Apm => "elastic-apm",
            Self::Quakes => "usgs-quakes",
            Self::Escapes => "escapes",
            Self::Prose => "prose",
            Self::Users => "users",
        }
    }

    /// All the records, one JSON text each.
    pub fn load(self) -> Vec<String> {
        match (self, std::env::var_os("TAPEVM_DATA")) {
            (Self::Mixed, _) => mixed([Self::Dns, Self::Ssl, Self::Weird].map(Self::load).concat()),
            (Self::Users, _) => self.made_up(2_000_000),
            (Self::Prose, _) => self.made_up(20_000),
            (Self::Escapes, _) | (Self::Apm | Self::Quakes, None) => self.made_up(7_000),
            (_, None) => self.made_up(40_000),
            (_, Some(folder)) => {
                let path = std::path::Path::new(&folder).join(format!("{}.ndjson.gz", self.name()));
                let file = std::fs::File::open(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
                let mut text = String::new();
                flate2::read::MultiGzDecoder::new(file).read_to_string(&mut text).unwrap();
                text.lines().map(String::from).collect()
            }
        }
    }

    pub fn made_up(self, count: usize) -> Vec<String> {
        let make = match self {
            Self::Mixed => {
                return mixed([Self::Dns, Self::Ssl, Self::Weird].map(|log| log.made_up(count / 3)).concat());
            }
            Self::Dns => made_up::dns,
            Self::Ssl => made_up::ssl,
            Self::Weird => made_up::weird,
            Self::Mongo => made_up::mongo,
            Self::Apm => made_up::apm,
            Self::Quakes => made_up::quake,
            Self::Escapes => made_up::windows_event,
            Self::Prose => made_up::comment,
            Self::Users => made_up::request,
        };
        let mut random = Rng::with_seed(7);
        let record = |_| make(&mut random).to_string();
        let as_written = |record: String| match self {
            // MongoDB lines up the first fields.
            Self::Mongo => record.replacen(",\"c\"", ",  \"c\"", 1).replacen(",\"ctx\"", ",   \"ctx\"", 1),
            Self::Prose => record.replace('&', "\\u0026"),
            _ => record,
        };
        (0..count).map(record).map(as_written).collect()
    }
}

/// The records in another order. They are copied in that order, so that they lie in memory as a file's would.
pub fn shuffled(records: &[String]) -> Vec<String> {
    let mut order = Vec::from_iter(records);
    Rng::with_seed(1).shuffle(&mut order);
    order.into_iter().cloned().collect()
}

fn mixed(logs: Vec<String>) -> Vec<String> {
    shuffled(&Vec::from_iter(logs.iter().map(|record| with_blanks(&serde_json::from_str(record).unwrap()))))
}

fn with_blanks(value: &Value) -> String {
    match value {
        Value::Array(items) => format!("[{}]", items.iter().map(with_blanks).collect::<Vec<_>>().join(", ")),
        Value::Object(members) => {
            let members: Vec<_> =
                members.iter().map(|(key, value)| format!("{}: {}", json!(key), with_blanks(value))).collect();
            format!("{{{}}}", members.join(", "))
        }
        _ => value.to_string(),
    }
}
