//! `median` and `percentile`.

use tapevm::{Language, Program, Run, Vm};

fn answer(query: &str, record: &str) -> String {
    format!("{:?}", Vm::new().eval(&Program::compile(Language::Zed, query).unwrap(), record).unwrap())
}

#[test]
fn a_small_group_is_exact() {
    let query = "over this | m:=median(this), p:=percentile(this, 90), top:=percentile(this, 100)";
    assert_eq!(answer(query, r#"[40, 10, null, "9", 20.0, 30]"#), "{m:25.,p:37.,top:40.}");
    assert_eq!(answer("over this | median(this)", r#"["x"]"#), "null(float64)");
    assert_eq!(answer("over this | median(duration(this))", "[1000, 3000]"), "2us");
    assert_eq!(answer("over this | yield median(this)", "[1, 3, 8]"), "[1.,2.,3.]");
    assert_eq!(answer("func median(x): (x+1) yield median(this)", "1"), "2");
    assert!(Program::compile(Language::Zed, "percentile(x, 101)").is_err());
}

#[test]
fn a_large_group_is_close_for_its_spread_however_it_is_split() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut wide =
        Vec::from_iter((0..100_000).map(|_| (random.f64() * 90.0 - 45.0).exp() * f64::from(random.i8(-1..3))));
    wide.extend([1e308, -1e308, 1e-305]);
    let times = Vec::from_iter((0..100_000).map(|_| 1.7e9 + random.f64() * 1000.0));
    let repeated = Vec::from_iter((0..100_000).map(|_| 1.7e9 + f64::from(random.u16(..))));
    let percents = [0.0, 10.0, 50.0, 99.9];
    let calls = percents.iter().enumerate().map(|(at, percent)| format!("p{at}:=percentile(this, {percent:?})"));
    let program = Program::compile(Language::Zed, &Vec::from_iter(calls).join(",")).unwrap();
    for (mut numbers, relative, absolute) in [(wide, 0.005, 0.0), (times, 0.0, 0.05), (repeated, 1e-15, 0.0)] {
        let [whole, merged] = [numbers.len(), 40_000].map(|part_size| {
            let mut whole = Run::new(&program);
            for numbers in numbers.rchunks(part_size) {
                let mut part = Run::new(&program);
                numbers.iter().for_each(|number| part.push(&format!("{number:e}"), |_| {}).unwrap());
                whole.merge(&part.take_partial().unwrap()).unwrap();
            }
            let mut found = Vec::new();
            whole
                .finish(|result| found.extend(result.members().unwrap().filter_map(|(_, each)| each.as_f64())))
                .unwrap();
            found
        });
        assert_eq!((whole.len(), &whole), (percents.len(), &merged));
        numbers.sort_by(f64::total_cmp);
        for (percent, found) in percents.into_iter().zip(whole) {
            let rank = (numbers.len() - 1) as f64 * percent / 100.0;
            let [below, above] = [rank.floor(), rank.ceil()].map(|rank| numbers[rank as usize]);
            let exact = below * (1.0 - rank.fract()) + above * rank.fract();
            assert!((found - exact).abs() <= exact.abs() * relative + absolute, "{percent}: {found} {exact}");
        }
    }
}
