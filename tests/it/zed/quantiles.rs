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
fn a_large_group_is_within_one_percent_however_it_is_split() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut numbers =
        Vec::from_iter((0..20_000).map(|_| (random.f64() * 90.0 - 45.0).exp() * f64::from(random.i8(-1..3))));
    numbers.extend([1e308, -1e308, 1e-305]);
    for percent in [0.0, 0.01, 10.0, 25.0, 40.0, 50.0, 75.0, 99.9, 100.0] {
        let program = Program::compile(Language::Zed, &format!("percentile(this, {percent:?})")).unwrap();
        let [whole, merged] = [numbers.len(), 700].map(|part_size| {
            let mut whole = Run::new(&program);
            for numbers in numbers.chunks(part_size) {
                let mut part = Run::new(&program);
                numbers.iter().for_each(|number| part.push(&format!("{number:e}"), |_| {}).unwrap());
                whole.merge(&part.take_partial().unwrap()).unwrap();
            }
            let mut found = None;
            whole.finish(|result| found = result.as_f64()).unwrap();
            found.unwrap()
        });
        let mut sorted = numbers.clone();
        sorted.sort_by(f64::total_cmp);
        let rank = (sorted.len() - 1) as f64 * percent / 100.0;
        let [below, above] = [rank.floor(), rank.ceil()].map(|rank| sorted[rank as usize]);
        let exact = below * (1.0 - rank.fract()) + above * rank.fract();
        assert!(
            whole == merged && (whole - exact).abs() <= exact.abs() * 0.01001,
            "{percent}: {whole} {merged} {exact}"
        );
    }
}
