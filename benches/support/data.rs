//! Events to run on: made up to look like the real ones, or read from the folder that `TAPEVM_DATA` names.

use fastrand::Rng;
use serde_json::{Value, json};
use std::io::Read;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dataset {
    Dns,
    Ssl,
    Weird,
    Tweets,
    GithubEvents,
    /// The three Zeek logs shuffled together, and written with blanks as Python does.
    Mixed,
}

impl Dataset {
    pub fn name(self) -> &'static str {
        ["zeek-dns", "zeek-ssl", "zeek-weird", "tweets", "github-events", "zeek-mixed"][self as usize]
    }

    /// All the records, one JSON text each.
    pub fn load(self) -> Vec<String> {
        if self == Self::Mixed {
            let logs = [Self::Dns, Self::Ssl, Self::Weird].map(Self::load).concat();
            let mut records: Vec<_> =
                logs.iter().map(|record| with_blanks(&serde_json::from_str(record).unwrap())).collect();
            Rng::with_seed(1).shuffle(&mut records);
            // Copied in their new order, so that they lie in memory as a file's would.
            return records.iter().map(String::from).collect();
        }
        let Some(folder) = std::env::var_os("TAPEVM_DATA") else {
            return self.made_up([50_000, 50_000, 25_000, 100, 30][self as usize]);
        };
        let path = std::path::Path::new(&folder).join(format!("{}.ndjson.gz", self.name()));
        let file = std::fs::File::open(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        let mut text = String::new();
        flate2::read::MultiGzDecoder::new(file).read_to_string(&mut text).unwrap();
        text.lines().map(String::from).collect()
    }

    pub fn made_up(self, count: usize) -> Vec<String> {
        let make = [dns, ssl, weird, tweet, github_event][self as usize];
        let mut random = Rng::with_seed(7);
        (0..count).map(|_| make(&mut random).to_string()).collect()
    }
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

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    // The first choices are the commonest.
    choices[(random.f64().powi(3) * choices.len() as f64) as usize]
}

fn word(random: &mut Rng, length: usize) -> String {
    (0..length).map(|_| random.alphanumeric()).collect()
}

fn address(random: &mut Rng) -> String {
    format!("10.47.{}.{}", random.u8(..30), random.u8(..))
}

fn joined(parts: impl IntoIterator<Item = Option<Value>>) -> Value {
    Value::Object(parts.into_iter().flatten().flat_map(|part| part.as_object().unwrap().clone()).collect())
}

fn connection(random: &mut Rng, log: &str, port: u16) -> Option<Value> {
    let time = format!("2018-03-24T17:{}:{}.{:06}Z", random.u8(15..37), random.u8(10..60), random.u32(..1_000_000));
    Some(json!({
        "_path": log, "_write_ts": time, "ts": time, "uid": word(random, 18),
        "id.orig_h": address(random), "id.orig_p": random.u16(1024..), "id.resp_h": address(random), "id.resp_p": port,
    }))
}

fn dns(random: &mut Rng) -> Value {
    let port = pick(random, &[53, 53, 53, 137]);
    let answers = pick(random, &[1, 0, 2, 4]);
    let name = format!("host{}.example.org", (random.f64().powi(6) * 1200.0) as u32);
    let code = if random.u8(..25) == 0 { "NXDOMAIN" } else { "NOERROR" };
    joined([
        connection(random, "dns", port),
        Some(json!({ "proto": "udp", "trans_id": random.u16(..) })),
        (answers > 0).then(|| json!({ "rtt": f64::from(random.u32(..20_000)) / 4_194_304.0 })),
        Some(json!({
            "query": name, "qclass": 1, "qclass_name": "C_INTERNET", "qtype": 1, "qtype_name": pick(random, &["A", "AAAA", "PTR"]),
            "rcode": 0, "rcode_name": code, "AA": false, "TC": false, "RD": true, "RA": answers > 0, "Z": 0,
        })),
        (answers > 0).then(|| {
            let (addresses, lives): (Vec<_>, Vec<_>) =
                (0..answers).map(|_| (address(random), f64::from(random.u16(..)))).unzip();
            json!({ "answers": addresses, "TTLs": lives })
        }),
        Some(json!({ "rejected": false })),
    ])
}

fn ssl(random: &mut Rng) -> Value {
    let port = pick(random, &[443, 3389, 8089]);
    let established = random.u8(..3) > 0;
    joined([
        connection(random, "ssl", port),
        established.then(|| json!({ "version": pick(random, &["TLSv12", "TLSv10"]), "cipher": "TLS_ECDHE_RSA_WITH_AES_256_CBC_SHA" })),
        Some(json!({ "resumed": false, "established": established, "ssl_history": pick(random, &["CsxknGIi", "C", "CsiI"]) })),
        (established && random.bool()).then(|| json!({ "cert_chain_fps": [word(random, 64)], "client_cert_chain_fps": [] })),
    ])
}

fn weird(random: &mut Rng) -> Value {
    let name = pick(random, &["bad_HTTP_request", "line_terminated_with_single_CR", "data_before_established"]);
    joined([
        connection(random, "weird", 80),
        Some(json!({ "name": name, "notice": false, "peer": "zeek", "source": "TCP" })),
    ])
}

fn sentence(random: &mut Rng, words: usize) -> String {
    (0..words).map(|_| pick(random, &["今日は", "ありがとう", "さて ", "\n", "😊", "news "])).collect()
}

fn link(random: &mut Rng) -> String {
    format!("https://img.example.com/{}/{}.png", random.u64(..), word(random, 8))
}

fn status(random: &mut Rng) -> Value {
    let colours = ["background", "link", "sidebar_border", "sidebar_fill", "text"]
        .map(|part| Some(json!({ format!("profile_{part}_color"): word(random, 6) })));
    let images = ["background_image_url", "background_image_url_https", "image_url", "image_url_https", "banner_url"]
        .map(|part| Some(json!({ format!("profile_{part}"): link(random) })));
    let account = json!({
        "id": random.u32(..), "name": sentence(random, 2), "screen_name": word(random, 9), "description": sentence(random, 20),
        "url": null, "entities": { "description": { "urls": [] } }, "protected": false, "followers_count": random.u16(..2000),
        "friends_count": random.u16(..), "utc_offset": null, "time_zone": null, "geo_enabled": false, "verified": false,
        "statuses_count": random.u16(..), "lang": pick(random, &["ja", "en"]), "following": false, "notifications": false,
    });
    let mention = |random: &mut Rng| json!({ "screen_name": word(random, 8), "name": sentence(random, 2), "id": random.u32(..), "indices": [0, 9] });
    json!({
        "metadata": { "result_type": "recent", "iso_language_code": "ja" }, "created_at": "Sun Aug 31 00:29:15 +0000 2014",
        "id": random.u64(1 << 58..1 << 59), "text": sentence(random, 30), "source": format!("<a href=\"{}\">App</a>", link(random)),
        "truncated": false, "in_reply_to_status_id": null, "in_reply_to_user_id": null, "in_reply_to_screen_name": null,
        "user": joined([Some(account)].into_iter().chain(colours).chain(images)), "geo": null, "place": null,
        "retweet_count": pick(random, &[0, 58, 3]), "favorite_count": 0,
        "entities": {
            "hashtags": (0..pick(random, &[0, 1, 2])).map(|_| json!({ "text": word(random, 7), "indices": [3, 9] })).collect::<Value>(),
            "urls": [], "user_mentions": (0..pick(random, &[1, 0, 3])).map(|_| mention(random)).collect::<Value>(),
        },
        "favorited": false, "lang": pick(random, &["ja", "ja", "zh"]),
    })
}

fn tweet(random: &mut Rng) -> Value {
    joined([Some(status(random)), (random.u8(..4) > 0).then(|| json!({ "retweeted_status": status(random) }))])
}

fn github_event(random: &mut Rng) -> Value {
    let kind = pick(random, &["PushEvent", "WatchEvent", "IssuesEvent"]);
    let user = |random: &mut Rng| json!({ "login": word(random, 9), "avatar_url": link(random), "url": link(random), "id": random.u32(..3_000_000) });
    let commit = |random: &mut Rng| json!({ "url": link(random), "message": word(random, 120), "distinct": true, "sha": word(random, 40), "author": user(random) });
    let payload = match kind {
        "PushEvent" => {
            json!({ "commits": (0..random.u8(1..5)).map(|_| commit(random)).collect::<Value>(), "ref": "refs/heads/main" })
        }
        "WatchEvent" => json!({ "action": "started" }),
        _ => {
            json!({ "action": "opened", "issue": { "user": user(random), "labels": [], "body": word(random, 2000), "number": 27 } })
        }
    };
    json!({
        "type": kind, "created_at": "2013-01-10T07:58:30Z", "actor": user(random), "repo": { "url": link(random), "name": word(random, 20) },
        "public": true, "payload": payload, "id": random.u32(..).to_string(),
    })
}
