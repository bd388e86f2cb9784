//! Chooses for each rule the one or two conditions that the fewest records are likely to pass.
//!
//! We have no records to go by, only the rules. A check that few of them make, among many others of the same field, is
//! taken to pass rarely.

use crate::ir::{Anchor, Check, Hop, Key, Requirement};
use crate::syntax::printable;
use hashbrown::HashMap;

/// A check, and the path to the values that it tests.
pub(super) type Trigger = (Vec<Hop>, Check);

/// It holds if one of its triggers passes.
pub(super) type Condition = Vec<Trigger>;

/// A second condition pays only if the first is shared by this many rules.
const CROWD: usize = 4;

/// How many checks the rules make at the end of each path, and how often each one.
type Census<'r> = HashMap<&'r [Hop], (usize, HashMap<&'r Check, usize>)>;

struct Choice {
    triggers: Condition,
    /// The share of records that we guess will pass.
    share: f64,
    /// How many rules have the commonest of its triggers.
    users: usize,
}

/// For each rule, conditions that all its matches meet, the rarest first. A rule without any must always run.
pub(super) fn conditions(requirements: &[&Requirement]) -> Vec<Vec<Condition>> {
    let mut census = Census::new();
    requirements.iter().for_each(|requirement| count(requirement, &mut census));
    let best = |requirement| {
        let mut choices = choices(requirement, &census);
        choices.truncate(if choices.first().is_some_and(|first| first.users >= CROWD) { 2 } else { 1 });
        choices.into_iter().map(|choice| choice.triggers).collect()
    };
    requirements.iter().copied().map(best).collect()
}

fn count<'r>(requirement: &'r Requirement, census: &mut Census<'r>) {
    match requirement {
        Requirement::All(parts) | Requirement::Any(parts) => parts.iter().for_each(|part| count(part, census)),
        Requirement::Passes(path, check) => {
            let (total, uses) = census.entry(path).or_default();
            *total += 1;
            *uses.entry(check).or_default() += 1;
        }
    }
}

/// The conditions that follow from a requirement, the rarest first.
fn choices(requirement: &Requirement, census: &Census<'_>) -> Vec<Choice> {
    let single = |path: &[Hop], check: Check| {
        let (total, uses) = &census[path];
        let users = uses.get(&check).copied().unwrap_or(1);
        Choice { share: share(&check, users as f64 / *total as f64), users, triggers: vec![(path.to_vec(), check)] }
    };
    match requirement {
        Requirement::Passes(path, check) => vec![single(path, check.clone())],
        Requirement::Any(parts) => {
            let none = Choice { triggers: Vec::new(), share: 0.0, users: 0 };
            Vec::from_iter(parts.iter().try_fold(none, |mut all, part| {
                let choice = choices(part, census).into_iter().next()?;
                all.triggers.extend(choice.triggers);
                Some(Choice { share: all.share + choice.share, users: all.users.max(choice.users), ..all })
            }))
        }
        Requirement::All(parts) => {
            // Bounds on one value narrow each other. Among elements, each bound may be met by another.
            let mut bounds = HashMap::new();
            let narrowed = |part| match part {
                &Requirement::Passes(ref path, Check::Between(low, high))
                    if path.iter().all(|hop| matches!(hop, Hop::Step(_))) =>
                {
                    let known = bounds.entry(path).or_insert((low, high));
                    *known = (
                        if low.get() > known.0.get() { low } else { known.0 },
                        if high.get() < known.1.get() { high } else { known.1 },
                    );
                    vec![single(path, Check::Between(known.0, known.1))]
                }
                _ => choices(part, census),
            };
            let mut all = Vec::from_iter(parts.iter().flat_map(narrowed));
            all.sort_by(|left, right| left.share.total_cmp(&right.share));
            all
        }
    }
}

/// `popularity` is the check's share of those that the rules make of its field.
fn share(check: &Check, popularity: f64) -> f64 {
    match check {
        Check::Present => 1.0,
        Check::Equals(Key::Bool(_)) => 0.5,
        Check::Between(low, high) if low.get().is_infinite() || high.get().is_infinite() => 0.5,
        Check::Holds { text, anchor: Anchor::Anywhere, .. } | Check::Mentions(text) if text.len() < 3 => {
            (0.9 - 0.2 * text.len() as f64) * popularity.sqrt().sqrt()
        }
        Check::Network(network) if network.prefix_len() <= 8 => 0.4,
        Check::Equals(Key::Str(_)) | Check::Holds { anchor: Anchor::Whole, .. } => 0.1 * popularity,
        Check::Equals(Key::Number(_)) => 0.15 * popularity,
        // Of two texts, the longer is the rarer.
        Check::Holds { text, .. } | Check::Mentions(text) => (0.15 + 0.3 / (1 + text.len()) as f64) * popularity,
        Check::Network(_) => 0.2 * popularity,
        Check::Between(..) => 0.3 * popularity,
    }
}

/// How a rule is indexed, in words.
pub(super) fn describe(conditions: &[Condition]) -> String {
    const SHOWN: usize = 4;
    let in_words = |triggers: &Condition| {
        let more = (triggers.len() > SHOWN).then(|| format!("{} more", triggers.len() - SHOWN));
        triggers.iter().take(SHOWN).map(trigger_in_words).chain(more).collect::<Vec<_>>().join(" or ")
    };
    match conditions {
        [] => "not indexed: a match need not pass any test of a field against a constant".to_owned(),
        [first, ..] if first.is_empty() => "never runs: it cannot match".to_owned(),
        _ => format!("runs when {}", conditions.iter().map(in_words).collect::<Vec<_>>().join(", and ")),
    }
}

fn trigger_in_words((path, check): &Trigger) -> String {
    let quoted = |text: &str| format!("\"{}\"", printable(text));
    let check = match check {
        Check::Equals(Key::Str(text)) => format!("equals {}", quoted(text)),
        Check::Equals(Key::Number(number)) => format!("equals {}", number.get()),
        Check::Equals(Key::Bool(truth)) => format!("equals {truth}"),
        Check::Between(low, high) => match (low.get(), high.get()) {
            (low, f64::INFINITY) => format!("is at least {low}"),
            (f64::NEG_INFINITY, high) => format!("is at most {high}"),
            (low, high) => format!("is from {low} to {high}"),
        },
        Check::Holds { text, anchor, ignores_case } => {
            let verb = match anchor {
                Anchor::Anywhere => "contains",
                Anchor::Start => "starts with",
                Anchor::End => "ends with",
                Anchor::Whole => "equals",
            };
            format!("{verb} {}{}", quoted(text), if *ignores_case { " in any case" } else { "" })
        }
        Check::Mentions(text) => format!("mentions {}", quoted(text)),
        Check::Network(network) => format!("is in {network}"),
        Check::Present => "is present".to_owned(),
    };
    let hop_in_words = |hop: &Hop| if let Hop::Step(step) = hop { step.to_string() } else { "[*]".to_owned() };
    let position = if path.is_empty() {
        "the record".to_owned()
    } else {
        printable(&String::from_iter(path.iter().map(hop_in_words)))
    };
    format!("{position} {check}")
}
