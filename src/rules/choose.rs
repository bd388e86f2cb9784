//! Chooses for each rule the condition that the fewest records are likely to pass.
//!
//! We have no records to go by, only the rules. A field that they compare with many different values is taken to have
//! many values, so that each is rare.

use crate::bytecode::Step;
use crate::ir::{Check, Key, Requirement};
use crate::syntax::printable;
use hashbrown::{HashMap, HashSet};
use ipnet::IpNet;

/// A rule is a candidate if any one of its triggers passes.
pub(super) type Trigger = (Vec<Step<Box<str>>>, Check);

type Path = [Step<Box<str>>];

/// For each path, the distinct checks that rules make of it.
type Variety<'r> = HashMap<&'r Path, HashSet<Distinct<'r>>>;

/// What tells one check from another.
#[derive(PartialEq, Eq, Hash)]
enum Distinct<'r> {
    Key(&'r Key<Box<str>>),
    Text(&'r str),
    Bounds(u64, u64),
    Network(IpNet),
}

impl<'r> Distinct<'r> {
    fn of(check: &'r Check) -> Self {
        match check {
            Check::Equals(key) => Self::Key(key),
            Check::Prefix(text) | Check::Substring(text) => Self::Text(text),
            Check::Between(low, high) => Self::Bounds(low.to_bits(), high.to_bits()),
            Check::Network(network) => Self::Network(*network),
            Check::Present => Self::Text(""),
        }
    }
}

struct Choice {
    triggers: Vec<Trigger>,
    /// The share of records that we guess will pass.
    share: f64,
}

pub(super) fn triggers(requirements: &[Requirement]) -> Vec<Option<Vec<Trigger>>> {
    let mut variety = Variety::new();
    requirements.iter().for_each(|requirement| count(requirement, &mut variety));
    requirements.iter().map(|requirement| choose(requirement, &variety).map(|choice| choice.triggers)).collect()
}

fn count<'r>(requirement: &'r Requirement, variety: &mut Variety<'r>) {
    match requirement {
        Requirement::All(parts) | Requirement::Any(parts) => parts.iter().for_each(|part| count(part, variety)),
        Requirement::Passes(path, check) => _ = variety.entry(path).or_default().insert(Distinct::of(check)),
    }
}

fn choose(requirement: &Requirement, variety: &Variety<'_>) -> Option<Choice> {
    let single = |path: &Path, check: Check| Choice {
        share: share(&check, variety[path].len()),
        triggers: vec![(path.to_vec(), check)],
    };
    match requirement {
        Requirement::Passes(path, check) => Some(single(path, check.clone())),
        Requirement::Any(parts) => {
            parts.iter().try_fold(Choice { triggers: Vec::new(), share: 0.0 }, |mut all, part| {
                let choice = choose(part, variety)?;
                all.triggers.extend(choice.triggers);
                Some(Choice { share: all.share + choice.share, ..all })
            })
        }
        Requirement::All(parts) => {
            // Bounds on one path narrow each other. In order, so that the choice among equals is always the same.
            let mut bounds = HashMap::new();
            let narrowed = |part| match part {
                &Requirement::Passes(ref path, Check::Between(low, high)) => {
                    let known = bounds.entry(path).or_insert((low, high));
                    *known = (known.0.max(low), known.1.min(high));
                    Some(single(path, Check::Between(known.0, known.1)))
                }
                _ => choose(part, variety),
            };
            parts.iter().filter_map(narrowed).min_by(|left, right| left.share.total_cmp(&right.share))
        }
    }
}

fn share(check: &Check, variety: usize) -> f64 {
    let narrow = |share: f64| share / variety as f64;
    match check {
        Check::Present => 1.0,
        Check::Equals(Key::Bool(_)) => 0.5,
        Check::Between(low, high) if low.is_infinite() || high.is_infinite() => 0.5,
        Check::Prefix(text) | Check::Substring(text) if text.len() < 3 => 0.9 - 0.2 * text.len() as f64,
        Check::Network(network) if network.prefix_len() <= 8 => 0.4,
        Check::Equals(Key::Str(_)) => narrow(0.1),
        Check::Equals(Key::Number(_)) => narrow(0.15),
        Check::Prefix(_) | Check::Substring(_) | Check::Network(_) => narrow(0.2),
        Check::Between(..) => narrow(0.3),
    }
}

/// How a rule is indexed, in words.
pub(super) fn describe(triggers: Option<&[Trigger]>) -> String {
    const SHOWN: usize = 4;
    let quoted = |text: &str| format!("\"{}\"", printable(text));
    let in_words = |(path, check): &Trigger| {
        let check = match check {
            Check::Equals(Key::Str(text)) => format!("equals {}", quoted(text)),
            Check::Equals(Key::Number(bits)) => format!("equals {}", f64::from_bits(*bits)),
            Check::Equals(Key::Bool(truth)) => format!("equals {truth}"),
            Check::Between(low, f64::INFINITY) => format!("is at least {low}"),
            Check::Between(f64::NEG_INFINITY, high) => format!("is at most {high}"),
            Check::Between(low, high) => format!("is from {low} to {high}"),
            Check::Prefix(text) => format!("starts with {}", quoted(text)),
            Check::Substring(text) => format!("contains {}", quoted(text)),
            Check::Network(network) => format!("is in {network}"),
            Check::Present => "is present".to_owned(),
        };
        let path = if path.is_empty() {
            "the record".to_owned()
        } else {
            printable(&path.iter().map(Step::to_string).collect::<String>())
        };
        format!("{path} {check}")
    };
    match triggers {
        None => "not indexed: a match need not pass any test of a field against a constant".to_owned(),
        Some([]) => "never runs: it cannot match".to_owned(),
        Some(triggers) => {
            let more = (triggers.len() > SHOWN).then(|| format!("{} more", triggers.len() - SHOWN));
            format!(
                "runs when {}",
                triggers.iter().take(SHOWN).map(in_words).chain(more).collect::<Vec<_>>().join(" or ")
            )
        }
    }
}
