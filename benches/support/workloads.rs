//! The queries that the benchmarks run.

use super::baseline::{number, text};
use super::data::Dataset;
use simd_json::Tape;
use tapevm::Language;

/// A test of the value at the end of some keys.
#[derive(Clone, Copy)]
pub enum Test {
    Is(&'static [&'static str], &'static str),
    Above(&'static [&'static str], f64),
}

/// Tests that must all pass.
#[derive(Clone, Copy)]
pub struct Predicate {
    pub dataset: Dataset,
    pub tests: &'static [Test],
}

/// The first test alone is the predicate on one field.
const THREE_FIELDS: [(Dataset, [Test; 3]); 8] = {
    use Test::{Above, Is};
    [
        (Dataset::Dns, [Is(&["rcode_name"], "NOERROR"), Is(&["qtype_name"], "A"), Above(&["rtt"], 0.001)]),
        (Dataset::Ssl, [Is(&["version"], "TLSv12"), Is(&["_path"], "ssl"), Above(&["id.resp_p"], 443.0)]),
        (Dataset::Mixed, [Is(&["rcode_name"], "NOERROR"), Is(&["qtype_name"], "A"), Above(&["id.orig_p"], 50000.0)]),
        (
            Dataset::Mongo,
            [Is(&["attr", "planSummary"], "COLLSCAN"), Is(&["c"], "COMMAND"), Above(&["attr", "durationMillis"], 50.0)],
        ),
        (
            Dataset::Apm,
            [
                Is(&["span", "subtype"], "postgresql"),
                Is(&["span", "outcome"], "success"),
                Above(&["span", "duration"], 5.0),
            ],
        ),
        (
            Dataset::Quakes,
            [
                Is(&["properties", "magType"], "ml"),
                Is(&["geometry", "type"], "Point"),
                Above(&["properties", "mag"], 1.5),
            ],
        ),
        (
            Dataset::Escapes,
            [
                Is(&["winlog", "channel"], "Security"),
                Is(&["level"], "information"),
                Above(&["winlog", "event_id"], 4650.0),
            ],
        ),
        (Dataset::Prose, [Is(&["forum"], "help"), Is(&["author", "flair"], "mod"), Above(&["score"], 100.0)]),
    ]
};

impl Predicate {
    /// For each data set, one on one field and one on three.
    pub fn all() -> impl Iterator<Item = Self> {
        THREE_FIELDS
            .iter()
            .flat_map(|(dataset, tests)| [&tests[..1], tests].map(|tests| Self { dataset: *dataset, tests }))
    }

    pub fn of(dataset: Dataset, fields: usize) -> Self {
        Self::all().find(|predicate| predicate.dataset == dataset && predicate.tests.len() == fields).unwrap()
    }

    pub fn jmespath(self) -> String {
        let test = |test: &Test| match test {
            Test::Is(keys, text) => format!("\"{}\" == '{text}'", keys.join("\".\"")),
            Test::Above(keys, bound) => format!("\"{}\" > `{bound}`", keys.join("\".\"")),
        };
        Vec::from_iter(self.tests.iter().map(test)).join(" && ")
    }

    /// As the programs in `benches/parsers` take it.
    pub fn arguments(self) -> impl Iterator<Item = String> {
        self.tests.iter().map(|test| match test {
            Test::Is(keys, text) => format!("{}={text}", keys.join("/")),
            Test::Above(keys, bound) => format!("{}>{bound}", keys.join("/")),
        })
    }

    #[inline]
    pub fn by_hand(self, tape: &Tape<'_>) -> bool {
        self.tests.iter().all(|test| match *test {
            Test::Is(keys, wanted) => text(tape, keys) == Some(wanted),
            Test::Above(keys, bound) => number(tape, keys) > Some(bound),
        })
    }
}

/// JMESPath queries to evaluate on records that are already parsed.
pub const QUERIES: [(Dataset, &str, &str); 8] = [
    (Dataset::Dns, "predicate", "rcode_name == 'NOERROR' && rtt > `0.001`"),
    (Dataset::Dns, "filter projection", "TTLs[?@ > `300`]"),
    (Dataset::Dns, "multi-select", "{ts: ts, query: query, rtt: rtt}"),
    (Dataset::Dns, "sort_by", "sort_by(answers || `[]`, &length(@))"),
    (Dataset::Apm, "predicate", "span.subtype == 'postgresql' && span.duration > `5`"),
    (Dataset::Apm, "filter projection", "span.stacktrace[?lineno > `100`].filename"),
    (Dataset::Apm, "multi-select", "{id: span.id, name: span.name, port: span.context.destination.port}"),
    (Dataset::Apm, "sort_by", "sort_by(span.stacktrace || `[]`, &filename)[*].lineno"),
];

/// A typical line in each language.
pub const ONE_LINERS: [(Language, &str); 5] = [
    (Language::Zed, r#"where rcode_name=="NXDOMAIN" and rtt>0.5 | cut ts,query"#),
    (Language::Jmespath, "people[?age > `30` && state == 'WA'].{name: name, age: age}"),
    (Language::Prepper, r#"/status >= 500 and /method in {"GET", "HEAD"} and /user/name != null"#),
    (Language::Carbon, "entities.hashtags.$head(n: 2).text"),
    (Language::Qest, "total=sum:round:items.price"),
];

/// One fixed path in each language.
pub const FIXED_PATHS: [(Language, &str); 5] = [
    (Language::Zed, "yield span.name"),
    (Language::Jmespath, "span.name"),
    (Language::Prepper, "/span/name"),
    (Language::Carbon, "span.name"),
    (Language::Qest, "span.name"),
];

pub const ZED_FILTER: &str = r#"where rcode_name=="NXDOMAIN""#;
pub const PREPPER_FILTER: &str = r#"/rcode_name == "NXDOMAIN""#;
pub const ZED_AGGREGATE: &str = "count(), avg(rtt) by query";
/// JMESPath that needs the whole record.
pub const WHOLE_RECORD: &str = "type(@) == 'object'";
