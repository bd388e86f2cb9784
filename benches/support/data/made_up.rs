//! Events that vary in their keys, lengths and shapes roughly as the real ones do.

use fastrand::Rng;
use serde_json::{Value, json};
use std::ops::Range;

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    // The first choices are the commonest.
    choices[(random.f64().powi(3) * choices.len() as f64) as usize]
}

fn word(random: &mut Rng, lengths: Range<usize>) -> String {
    (0..random.usize(lengths)).map(|_| random.alphanumeric()).collect()
}

/// The same name for the same number.
fn name(number: u64) -> String {
    word(&mut Rng::with_seed(number), 2..16).to_lowercase()
}

fn host(number: u64) -> String {
    format!("{}.{}.org", name(number), name(number % 40))
}

fn words(random: &mut Rng, counts: Range<usize>, between: &str) -> String {
    Vec::from_iter((0..random.usize(counts)).map(|_| name(random.u64(..300)))).join(between)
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
        "_path": log, "_write_ts": time, "ts": time, "uid": word(random, 16..19),
        "id.orig_h": address(random), "id.orig_p": random.u16(1024..), "id.resp_h": address(random), "id.resp_p": port,
    }))
}

pub fn dns(random: &mut Rng) -> Value {
    let port = pick(random, &[53, 53, 53, 137]);
    let answers = pick(random, &[1, 0, 2, 4]);
    let name = host((random.f64().powi(6) * 1200.0) as u64);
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

pub fn ssl(random: &mut Rng) -> Value {
    let port = pick(random, &[443, 3389, 8089]);
    let established = random.u8(..3) > 0;
    joined([
        connection(random, "ssl", port),
        established.then(|| json!({ "version": pick(random, &["TLSv12", "TLSv10"]), "cipher": "TLS_ECDHE_RSA_WITH_AES_256_CBC_SHA" })),
        Some(json!({ "resumed": false, "established": established, "ssl_history": pick(random, &["CsxknGIi", "C", "CsiI"]) })),
        (established && random.bool()).then(|| json!({ "cert_chain_fps": [word(random, 64..65)], "client_cert_chain_fps": [] })),
    ])
}

pub fn weird(random: &mut Rng) -> Value {
    let name = pick(random, &["bad_HTTP_request", "line_terminated_with_single_CR", "data_before_established"]);
    joined([
        connection(random, "weird", 80),
        Some(json!({ "name": name, "notice": false, "peer": "zeek", "source": "TCP" })),
    ])
}

/// An object with keys of its own, as a user's query has.
fn document(random: &mut Rng, depth: usize) -> Value {
    let member = |_| {
        let value = match random.usize(..4 + 2 * depth.min(2)) {
            0 => json!(random.u32(..) >> random.u32(..32)),
            1 => json!(random.bool()),
            2 | 3 => json!(word(random, 1..24)),
            4 => (0..random.usize(..3)).map(|_| document(random, depth - 1)).collect(),
            _ => document(random, depth - 1),
        };
        (name(random.u64(..40)), value)
    };
    (0..1 + depth % 3).map(member).collect()
}

pub fn mongo(random: &mut Rng) -> Value {
    let time = format!("2023-09-23T16:{}:{}.{:03}-04:00", random.u8(24..40), random.u8(10..60), random.u16(..1000));
    let head = json!({
        "t": { "$date": time }, "s": "I", "c": pick(random, &["COMMAND", "WRITE", "NETWORK", "REPL"]), "id": 51803,
        "ctx": format!("conn{}", random.u16(..280)),
    });
    let remote = format!("{}:{}", address(random), random.u16(1024..));
    if random.u8(..20) == 0 {
        let attr = json!({ "remote": remote, "doc": document(random, 2) });
        return joined([Some(head), Some(json!({ "msg": words(random, 2..6, " "), "attr": attr }))]);
    }
    let optime = |random: &mut Rng| json!({ "memberId": random.u8(..3), "appliedOpTime": document(random, 1) });
    let optimes = (random.u8(..12) == 0).then(|| json!({ "optimes": [optime(random), optime(random)] }));
    let locks = ["ParallelBatchWriterMode", "ReplicationStateTransition", "Global", "Database", "Collection", "Mutex"];
    let lock = |name: &str| Some(json!({ name: { "acquireCount": { "w": random.u16(..) >> random.u8(8..16) } } }));
    let locks = joined(locks[2 * usize::from(remote.len() % 3 == 0)..].iter().copied().map(lock));
    let attr = joined([
        Some(
            json!({ "type": "command", "ns": pick(random, &["testdb.__examples", "admin.$cmd", "local.oplog.rs", "testdb.dealers"]) }),
        ),
        Some(json!({ "command": joined([Some(document(random, 5)), optimes]) })),
        (random.u8(..3) == 0).then(|| {
            let plan = pick(random, &["IXSCAN { email: 1 }", "COLLSCAN", "IDHACK"]);
            json!({ "planSummary": plan, "keysExamined": random.u8(..), "queryHash": word(random, 8..9) })
        }),
        Some(
            json!({ "numYields": pick(random, &[0, 2, 1]), "reslen": random.u16(..) >> random.u8(..12), "locks": locks }),
        ),
        Some(
            json!({ "storage": {}, "remote": remote, "protocol": "op_msg", "durationMillis": random.u16(..) >> random.u8(6..16) }),
        ),
    ]);
    joined([Some(head), Some(json!({ "msg": "Slow query", "attr": attr }))])
}

fn stack_frame(random: &mut Rng) -> Value {
    let file = format!("node_modules/{}.js", words(random, 1..5, "/"));
    let code = |random: &mut Rng| format!("  {}(\"{}\")", words(random, 1..3, "."), words(random, 0..5, " "));
    joined([
        Some(
            json!({ "filename": file, "lineno": random.u16(..900), "function": name(random.u64(..99)), "abs_path": format!("/app/{file}") }),
        ),
        (random.u8(..6) == 0).then(|| json!({ "pre_context": [code(random), ""], "context_line": code(random) })),
    ])
}

pub fn apm(random: &mut Rng) -> Value {
    let head = json!({
        "name": format!("GET /api/{}", name(random.u64(..25))), "id": word(random, 16..17), "trace_id": word(random, 32..33),
        "timestamp": 1_646_055_421_000_000 + random.u64(..600_000_000), "duration": f64::from(random.u32(..300_000)) / 1000.0,
    });
    if random.u8(..7) < 3 {
        let headers =
            json!({ "user-agent": words(random, 1..9, "/"), "etag": format!("W/\"{}\"", word(random, 20..32)) });
        let context = json!({ "tags": { "lorem": words(random, 0..90, " ") }, "headers": headers, "custom": document(random, 4) });
        return json!({ "transaction": joined([Some(head), Some(json!({ "context": context, "outcome": "success" }))]) });
    }
    let subtype = pick(random, &["postgresql", "http", "redis"]);
    let context = json!({ "db": { "statement": words(random, 3..30, " ") }, "destination": { "address": subtype, "port": 5432 } });
    let frames = (random.u8(..3) > 0)
        .then(|| json!({ "stacktrace": (0..random.u8(3..30)).map(|_| stack_frame(random)).collect::<Value>() }));
    let tail = json!({ "sync": false, "outcome": pick(random, &["success", "success", "failure"]) });
    json!({ "span": joined([Some(head), Some(json!({ "subtype": subtype, "context": context })), frames, Some(tail)]) })
}

pub fn quake(random: &mut Rng) -> Value {
    let mut measure = |most: u32| (random.u8(..4) > 0).then(|| f64::from(random.u32(..most * 100)) / 100.0);
    let [mag, dmin, rms, gap, longitude, latitude, depth] = [6, 2, 1, 300, 180, 70, 90].map(&mut measure);
    let id = word(random, 10..13);
    let place = format!("{}km W of {}", random.u8(..), words(random, 2..4, " "));
    let time = 1_397_562_567_000 + random.u64(..600_000_000);
    let properties = json!({
        "mag": mag, "place": place, "time": time, "updated": time + random.u64(..9_000_000), "tz": -480,
        "url": format!("http://example.org/earthquakes/eventpage/{id}"), "detail": format!("http://example.org/feed/v1.0/{id}.geojson"),
        "felt": null, "cdi": null, "alert": null, "status": pick(random, &["reviewed", "automatic"]), "sig": random.u16(..600),
        "net": pick(random, &["ak", "ci", "nc", "us"]), "types": words(random, 2..9, ","), "dmin": dmin, "rms": rms, "gap": gap,
        "magType": pick(random, &["ml", "md", "mb"]), "type": "earthquake", "title": format!("M - {place}"),
    });
    json!({ "type": "Feature", "properties": properties, "geometry": { "type": "Point", "coordinates": [longitude, latitude, depth] }, "id": id })
}

pub fn windows_event(random: &mut Rng) -> Value {
    let paths: Value = (0..random.u8(2..10))
        .map(|_| (name(random.u64(..60)), json!(format!("C:\\{}", words(random, 1..7, "\\")))))
        .collect();
    let lines = Vec::from_iter((0..random.u8(5..40)).map(|_| words(random, 2..3, ":\t\t")));
    let channel = pick(random, &["Security", "System", "Application"]);
    json!({
        "ts": random.u64(1 << 40..1 << 41), "level": pick(random, &["information", "warning"]),
        "winlog": { "event_id": pick(random, &[4688, 4624, 7]), "channel": channel, "event_data": paths }, "message": lines.join("\r\n\t"),
    })
}

/// Half are not ASCII, and one in seven has an `&`.
pub fn comment(random: &mut Rng) -> Value {
    const SCRIPTS: [std::ops::RangeInclusive<char>; 3] = ['а'..='я', '一'..='龥', 'à'..='ö'];
    let script = SCRIPTS.get(random.usize(..2 * SCRIPTS.len()));
    let mut sentence = |length| {
        let text = words(random, length, " ");
        let translated = |letter: char| match script {
            // Latin text has an accent on few letters.
            Some(script) if letter != ' ' && (*script.start() != 'à' || random.u8(..12) == 0) => {
                random.char(script.clone())
            }
            _ => letter,
        };
        String::from_iter(text.chars().map(translated))
    };
    let [title, first, quoted, last] = [2..7, 5..40, 1..6, 3..30].map(&mut sentence);
    let body = match random.u8(..4) {
        0 => format!("{first}\n\n> \"{quoted}\"\n{last}"),
        _ => format!("{first}. {last}"),
    };
    let query = if random.u8(..7) == 0 { "?sort=new&page=2" } else { "" };
    let mut head = json!({
        "id": random.u32(..), "forum": pick(random, &["news", "help", "offtopic", "meta"]), "title": title,
        "author": { "name": word(random, 4..14), "is_staff": random.u8(..20) == 0, "flair": random.bool().then(|| word(random, 3..9)) },
        "url": format!("https://example.org/t/{}{query}", random.u32(..)), "body": body, "score": random.i16(-20..900),
        "parent": random.bool().then(|| random.u32(..)), "edited": random.u8(..5) == 0,
    });
    for flag in ["pinned", "locked", "spoiler"].into_iter().filter(|_| random.bool()).collect::<Vec<_>>() {
        head[flag] = json!(random.bool().then(|| random.bool()));
    }
    head
}

pub fn request(random: &mut Rng) -> Value {
    json!({
        "ts": 1_700_000_000 + random.u32(..86_400), "u": format!("user-{}", random.u32(..1_250_000)), "ms": random.u16(..1000),
        "path": format!("/api/v1/items/{}", random.u32(..100_000)), "status": pick(random, &[200, 200, 404, 503]),
    })
}
