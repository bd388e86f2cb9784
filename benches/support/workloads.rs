//! The queries that the benchmarks run.

use super::baseline::{is_true, number, text};
use super::data::Dataset;
use simd_json::Tape;
use tapevm::Language;

/// A JMESPath predicate, and the same coded by hand.
pub struct Predicate {
    pub dataset: Dataset,
    pub name: &'static str,
    pub source: &'static str,
    pub by_hand: fn(&Tape<'_>) -> bool,
}

const fn predicate(
    dataset: Dataset,
    name: &'static str,
    source: &'static str,
    by_hand: fn(&Tape<'_>) -> bool,
) -> Predicate {
    Predicate { dataset, name, source, by_hand }
}

const ONE: &str = "one field";
const THREE: &str = "three fields";

pub const PREDICATES: [Predicate; 10] = [
    predicate(Dataset::Dns, ONE, "rcode_name == 'NXDOMAIN'", |tape| text(tape, &["rcode_name"]) == Some("NXDOMAIN")),
    predicate(Dataset::Dns, THREE, r#"qtype_name == 'A' && "id.resp_p" == `53` && rtt > `0.001`"#, |tape| {
        text(tape, &["qtype_name"]) == Some("A")
            && number(tape, &["id.resp_p"]) == Some(53.0)
            && number(tape, &["rtt"]) > Some(0.001)
    }),
    predicate(Dataset::Ssl, ONE, "version == 'TLSv12'", |tape| text(tape, &["version"]) == Some("TLSv12")),
    predicate(Dataset::Ssl, THREE, r#""id.resp_p" == `443` && established && version == 'TLSv12'"#, |tape| {
        number(tape, &["id.resp_p"]) == Some(443.0)
            && is_true(tape, &["established"])
            && text(tape, &["version"]) == Some("TLSv12")
    }),
    predicate(Dataset::Tweets, ONE, "user.lang == 'en'", |tape| text(tape, &["user", "lang"]) == Some("en")),
    predicate(Dataset::Tweets, THREE, "lang == 'ja' && user.followers_count > `100` && retweet_count > `0`", |tape| {
        text(tape, &["lang"]) == Some("ja")
            && number(tape, &["user", "followers_count"]) > Some(100.0)
            && number(tape, &["retweet_count"]) > Some(0.0)
    }),
    predicate(Dataset::GithubEvents, ONE, "type == 'PushEvent'", |tape| text(tape, &["type"]) == Some("PushEvent")),
    predicate(Dataset::GithubEvents, THREE, "type == 'PushEvent' && public && actor.id > `500000`", |tape| {
        text(tape, &["type"]) == Some("PushEvent")
            && is_true(tape, &["public"])
            && number(tape, &["actor", "id"]) > Some(500_000.0)
    }),
    predicate(Dataset::Mixed, ONE, "rcode_name == 'NXDOMAIN'", |tape| text(tape, &["rcode_name"]) == Some("NXDOMAIN")),
    predicate(Dataset::Mixed, THREE, r#"_path == 'dns' && "id.resp_p" == `53` && qtype_name == 'A'"#, |tape| {
        text(tape, &["_path"]) == Some("dns")
            && number(tape, &["id.resp_p"]) == Some(53.0)
            && text(tape, &["qtype_name"]) == Some("A")
    }),
];

/// JMESPath queries to evaluate on records that are already parsed.
pub const QUERIES: [(Dataset, &str, &str); 8] = [
    (Dataset::Dns, "predicate", "rcode_name == 'NOERROR' && rtt > `0.001`"),
    (Dataset::Dns, "filter projection", "TTLs[?@ > `300`]"),
    (Dataset::Dns, "multi-select", "{ts: ts, query: query, rtt: rtt}"),
    (Dataset::Dns, "sort_by", "sort_by(answers || `[]`, &length(@))"),
    (Dataset::Tweets, "predicate", "lang == 'ja' && user.followers_count > `100`"),
    (Dataset::Tweets, "filter projection", "entities.user_mentions[?id > `1000`].screen_name"),
    (Dataset::Tweets, "multi-select", "{id: id, by: user.screen_name, followers: user.followers_count}"),
    (Dataset::Tweets, "sort_by", "sort_by(entities.user_mentions, &screen_name)[*].id"),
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
    (Language::Zed, "yield user.screen_name"),
    (Language::Jmespath, "user.screen_name"),
    (Language::Prepper, "/user/screen_name"),
    (Language::Carbon, "user.screen_name"),
    (Language::Qest, "user.screen_name"),
];

pub const ZED_FILTER: &str = r#"where rcode_name=="NXDOMAIN""#;
pub const PREPPER_FILTER: &str = r#"/rcode_name == "NXDOMAIN""#;
pub const ZED_AGGREGATE: &str = "count(), avg(rtt) by query";
/// JMESPath that needs the whole record.
pub const WHOLE_RECORD: &str = "type(@) == 'object'";
