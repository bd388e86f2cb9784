//! A changed set equals one that is built afresh.

use super::event;
use fastrand::Rng;
use tapevm::Language::{Jmespath, Prepper, Zed};
use tapevm::{Language, RuleSet};

type Listed = Vec<(String, (Language, String))>;

fn rule(rng: &mut Rng) -> (Language, String) {
    let number = rng.u16(..400);
    match rng.u8(..8) {
        0 => (Zed, format!(r#"host=="web-{}" and ms=={number}"#, number % 5)),
        1 => (Prepper, format!("/ms >= {number} and /ms < {}", number + 20)),
        2 => (Jmespath, format!("contains(ip, '.{number}')")),
        3 => (Prepper, format!(r#"cidrContains(/ip, "10.{}.0.0/25")"#, number % 3)),
        4 => (Jmespath, format!("items[?sku == 'x{}']", number % 4)),
        5 => (Zed, format!("ms % 50=={}", number % 50)),
        6 => (Prepper, r#"/user/name =~ "(" or /user/admin"#.to_owned()),
        _ => (Zed, "root".to_owned()),
    }
}

fn afresh(listed: &Listed) -> RuleSet {
    let mut builder = RuleSet::builder();
    listed.iter().for_each(|(name, (language, source))| _ = builder.add(name, *language, source).unwrap());
    builder.build()
}

fn change(rules: &RuleSet, listed: &mut Listed, rng: &mut Rng, names: usize) -> RuleSet {
    let mut builder = rules.to_builder();
    for _ in 0..rng.usize(..4) {
        let name = rng.usize(..names).to_string();
        let place = listed.iter().position(|(known, _)| *known == name);
        let (language, source) = rule(rng);
        match (rng.u8(..3), place) {
            (0, _) => assert_eq!(builder.remove(&name), place.map(|place| listed.remove(place)).is_some()),
            (1, Some(_)) => assert!(builder.add(&name, language, &source).is_err()),
            (_, Some(place)) => {
                builder.replace(&name, language, &source).unwrap();
                listed[place].1 = (language, source);
            }
            (_, None) => {
                builder.add(&name, language, &source).unwrap();
                listed.push((name, (language, source)));
            }
        }
    }
    builder.build()
}

#[test]
fn a_changed_set_equals_a_fresh_one_and_the_old_one_stays() {
    let mut rng = Rng::with_seed(4);
    // Only a large set puts off indexing everything again.
    for (size, between_checks) in [(0, 1), (10, 1), (1500, 8)] {
        let mut listed = Listed::from_iter((0..size).map(|name| (name.to_string(), rule(&mut rng))));
        let mut sets = vec![(afresh(&listed), afresh(&listed))];
        for _ in 0..40 / between_checks {
            let mut rules = sets[sets.len() - 1].0.clone();
            (0..between_checks).for_each(|_| rules = change(&rules, &mut listed, &mut rng, size * 3 / 2 + 5));
            sets.push((rules, afresh(&listed)));
        }
        for (changed, fresh) in sets {
            assert!(changed.names().eq(fresh.names()));
            assert!(changed.warnings().iter().map(|each| each.0).eq(fresh.warnings().iter().map(|each| each.0)));
            for record in (0..20).map(|_| event(&mut rng, 0).to_string()) {
                assert_eq!(changed.matching(&record).unwrap(), fresh.matching(&record).unwrap());
            }
        }
    }
}

#[test]
fn a_replacement_that_does_not_compile_changes_nothing() {
    let mut builder = afresh(&vec![("a".to_owned(), (Zed, "a==1".to_owned()))]).to_builder();
    assert!(builder.replace("a", Zed, "a==").is_err());
    assert_eq!(builder.build().matching(r#"{"a": 1}"#).unwrap(), ["a"]);
}
