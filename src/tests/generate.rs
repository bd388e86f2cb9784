//! Seeded random records and expressions, over so few keys and values that they often meet.

use crate::Language;
use crate::testing::Dice;

/// A grammar. In a template, `E`, `P`, `L` and `K` in angle brackets stand for an expression, a path, a literal and
/// a key.
struct Templates {
    paths: &'static [&'static str],
    literals: &'static [&'static str],
    tests: &'static [&'static str],
    compounds: &'static [&'static str],
}

const KEYS: [&str; 3] = ["a", "b", "c"];
const SCALARS: &[&str] = &[
    "null",
    "true",
    "false",
    "0",
    "1",
    "1.0",
    "-0.0",
    "2.5",
    "9007199254740993",
    "18446744073709551615",
    r#""""#,
    r#""abc""#,
    r#""\u0061bc""#,
    r#""xabcx""#,
    r#""10.1.2.3""#,
    "\"e\u{301}\"",
    "\"\u{212a}elvin\"",
    r#""\u212aELVIN""#,
    r#""ABC \"\\ \/ \ud800 \u00e9""#,
    r#""A.b and more text than fits in one block, so that keys are searched for""#,
    "\"É\"",
    "2.50",
    "25e-1",
    "0.99999999999999999999",
];

const JMESPATH: Templates = Templates {
    paths: &["<K>", "<K>", "<K>.<K>", "<K>[0]", "<K>[-1].<K>", "@", "$.<K>"],
    literals: &[
        "`1`",
        "`1.0`",
        "`0`",
        "`2.5`",
        "`9007199254740992`",
        "'abc'",
        "''",
        "`true`",
        "`null`",
        "`[1]`",
        "'é'",
    ],
    tests: &[
        "<P> == <L>",
        "<P> == <L>",
        "<L> == <P>",
        "<P> != <L>",
        "<P> < <L>",
        "<L> <= <P>",
        "<P>",
        "<L>",
        "contains(<P>, 'abc')",
        "starts_with(<P>, 'ab')",
        "ends_with(lower(<P>), 'elvin')",
        "contains(<P>[].<K>, <L>)",
        "contains([<L>, <L>], <P>)",
        "contains(`[1, \"abc\", null, [1]]`, <P>)",
        "a == <L> || a == 'x' || 'abc' == a || a == `1` || a == `2.5` || a == `0` || a == '' || a == <L>",
    ],
    compounds: &[
        "<E> && <E>",
        "<E> || <E>",
        "(<E>) && (<E>)",
        "!(<E>)",
        "(<E>) ? <E> : <E>",
        "<P> | <E>",
        "<P>[?<E>]",
        "<P>[*].<K>",
        "<P>[].<K>",
        "<P>[?<E>].<K> | [0]",
        "[<E>, <P>][1].<K>",
        "{a: <E>, b: <P>}",
        "(let $x = <E> in [$x, <E>, $x.<K>])",
        "(<P> || <P>).<K>",
        "<P>.*",
        "<P>[1:]",
        "length(<P>)",
        "length(<P>[?<E>]) > `0`",
        "merge(<P>, {a: <E>})",
        "merge(`{\"b\": 1}`, <P>, {c: <P>}).<K>",
        "<P> + <L>",
        "map(&<E>, <P>)",
        "not_null(<E>, <L>)",
        "keys(<P>)",
        "values(<P>)[-1]",
        "[<P>.*.<K>, <P>.<K>, <P>[-2], length(<P>)]",
        "[type(<P>), to_string(<P>), to_array(<P>)]",
        "sort_by(<P>, &to_string(@))[0].<K>",
        "max_by(reverse(<P>), &type(@))",
        "from_items(items(<P>)).<K>",
        "zip(<P>, <P>)[0]",
    ],
};

const PREPPER: Templates = Templates {
    paths: &["/<K>", "/<K>", "/<K>/<K>", "/<K>/0", "/<K>/1/<K>"],
    literals: &["1", "1.0", "0", "2.5", "-1", "\"abc\"", "\"\"", "true", "null"],
    tests: &[
        "<P> == <L>",
        "<P> == <L>",
        "<P> != <L>",
        "<P> >= <L>",
        "<L> > <P>",
        "<P>",
        "<P> in {1, 2.5}",
        "<P> in {\"abc\", null}",
        "<P> not in {\"abc\"}",
        "<P> =~ \".*(abc|2).*\"",
        "<P> !~ \"abc\"",
        "<P> =~ \"(?iu).*kel.*\"",
        "/a == <L> or /a == \"x\" or /a == \"abc\" or /a == 1 or /a == 2.5 or /a == 0 or /a == 7 or /a == <L>",
        "contains(<P>, \"bc\")",
        "startsWith(<P>, \"ab\")",
        "cidrContains(<P>, \"10.1.0.0/16\")",
        "<P> typeof map",
        "<P> + 1 > <L>",
    ],
    compounds: &["<E> and <E>", "<E> or <E>", "(<E>) and (<E>)", "not (<E>)", "(<E>) == (<E>)", "<P> > 0 and <P> < 2"],
};

const ZED: Templates = Templates {
    paths: &["<K>", "<K>", "<K>.<K>", "<K>[0]", "<K>[0].<K>", "this"],
    literals: &["1", "1.", "0", "2.5", "9007199254740992", "\"abc\"", "\"\"", "true", "null", "\"é\"", "\"Kelvin\""],
    tests: &[
        "<P>==<L>",
        "<P>==<L>",
        "<L>==<P>",
        "<P>!=<L>",
        "<P> < <L>",
        "<L> >= <P>",
        "<P> in [1,\"abc\"]",
        "<L> in <P>",
        "<P> ~ /ab+c/",
        "has(<P>)",
        "cidr_match(10.1.0.0/16,ip(<P>))",
        "len(<P>)>1",
        "<P>+1==<L>",
        "lower(<P>)==\"kelvin\"",
        "upper(<P>) in [\"ABC\",\"É\"]",
        "<P> ~ /(?i)kel.*n/",
        "grep(<T>)",
        "grep(<T>,<P>)",
        "grep(<T>,<P>)",
        "(a==<L> or a==\"x\" or a==\"abc\" or a==1 or a==2.5 or a==0 or a==9007199254740993 or a==<L>)",
    ],
    compounds: &[
        "<E> and <E>",
        "<E> or <E>",
        "(<E>) and (<E>)",
        "!(<E>)",
        "((<E>) ? <P> : (<E>))",
        "{a:(<E>),...<P>}.<K>",
        "[<P>,<P>][1].<K>",
        "{...<P>,b:<P>}",
        "{...<P>,...<P>}",
        "(over <P> | where <E> | yield <P>)",
        "coalesce(<P>,<L>)==<L>",
        "[typeof(<P>),kind(<P>),len(<P>),fields(<P>),is(<P>,<[int64]>)]",
        "[<P>[-1],<P>[1:],...<P>,quiet(<P>),string(<P>)]",
        "unflatten(flatten(<P>))",
        "nest_dotted({\"c.a\":<P>,...<P>})",
        "shape(<P>,<{b:string,d:int64,a:|[float64]|}>)",
        "[crop(<P>,<{a:{b:int64}}>),fill(<P>,<{c:ip}>),order(<P>,<{c:ip}>),cast(<P>,<{a:bytes}>),error(<P>)]",
    ],
};
/// What `<T>` stands for.
const SOUGHT: &[&str] = &[
    "\"bc\"",
    "\"kelvin\"",
    "\"a.b\"",
    "\".c\"",
    "\"é\"",
    "\"\"",
    "\"x y\"",
    "\"\\\\ /\"",
    "/^a$/",
    "/(?i)KEL|xab/",
    "/b\\.c$/",
];
const ZED_QUERIES: &[&str] = &[
    "where <E>",
    "where <E>",
    "where <E>",
    "yield <E>",
    "where <E> | cut a,b.c",
    "put c:=(<E>) | yield <P>",
    "put b.a:=1 | where <E>",
    "over <P> | where <E>",
    "yield <P>,<P> | where <E>",
    "drop a | yield <P>",
    "yield <P> | sort a | head 1 | yield <P>",
    "count() by k:=(<E>)",
    "search <T>",
    "search 2.5 or 10.1.2.3",
    "search 1 | pass",
    "search null",
    "pass",
    "<S> | <S>",
    "<S> | <S> | <S>",
    "<S> | <S> | <S> | yield <E>",
];
/// What `<S>` stands for.
const ZED_OPERATORS: &[&str] = &[
    "where <E>",
    "search <T>",
    "yield <P>",
    "yield {a:<P>,c:<P>}",
    "yield [<P>,<P>]",
    "yield {<K>:<P>,...this}",
    "put <K>:=<P>",
    "put <K>.<K>:=(<E>)",
    "put this[\"\"]:=1",
    "cut a,b.c",
    "cut <K>:=<P>",
    "drop <K>",
    "drop a.<K>,b",
    "rename <K>:=<K>",
    "rename a.<K>:=a.<K>,<K>:=<K>",
    "over <P>",
    "sort <P>",
    "sort -r <P>,<P> | head 3",
    "sort -nulls first <P> | tail 2",
    "sort",
    "head 4",
    "tail 3",
    "uniq",
    "uniq -c",
    "a:=count(),b:=collect(<P>) by c:=<P>",
    "put c:=count()",
    "fork (=> <S> => <S>)",
    "fork (=> <S> | <S> => pass) | merge <P>",
    "switch (case <E> => <S> default => <S>)",
    "switch <P> (case 1 => <S> case \"abc\" => pass default => <S>)",
    "left join (<S>) on <P>=<P> <K>:=<P>",
    "put k:=1 | join (put k:=1 | head 2) on k a,b | yield <K>,a_2",
    "anti join (<S>) on <P>",
    "over <P> with v=<P> => (yield v)",
    "top 2 <P>",
    "sample <P>",
    "explode <P> by string",
    "fuse",
    "fuse",
    "sample",
    "count() by t:=typeof(<P>)",
    "a:=any(<P>),b:=sum(<P>),c:=union(<P>)",
    "fork (=> pass => a:=max(<P>)) | sort <P>",
];

const CARBON: Templates = Templates {
    paths: &["<K>", "<K>", "0", "1"],
    literals: &[],
    tests: &[
        "<P>",
        "<P>",
        "<P>",
        "$any()",
        "$any(recursive: true)",
        "$tail()",
        "$idx(at: [-1])",
        "$contains(name: \"\")",
    ],
    compounds: &[
        "<E>.<E>",
        "<E>.<E>",
        "<E>.$if(exists: \"<P>\", then: \"<P>\", else: \"$head()\")",
        "<E>.$if(type: object)",
    ],
};

const QEST: Templates = Templates {
    paths: &["<K>", "<K>.<K>", "<K>.<K>.<K>", "$"],
    literals: &[],
    tests: &["<P>", "<P>", "count:<P>", "n=sum:<P>", "abs:max:<P>", "sample:<P>"],
    compounds: &["<E>, <E>"],
};

impl Dice {
    pub(crate) fn record(&mut self) -> String {
        let record = self.json(0);
        if self.below(4) == 3 { record.replace(',', " , ").replace("\":", "\" : ") } else { record }
    }

    fn json(&mut self, depth: usize) -> String {
        let length = self.below(5);
        match self.below(if depth == 0 { 6 } else { 6 + 6 * depth }) {
            0 | 6 if depth < 3 => {
                format!("[{}]", (0..length).map(|_| self.json(depth + 1)).collect::<Vec<_>>().join(","))
            }
            1..6 if depth < 3 => {
                let members = (0..length).map(|_| {
                    format!("\"{}\":{}", self.pick(&["a", "b", "c", "\\u0061", "x y", "b.c", ""]), self.json(depth + 1))
                });
                format!("{{{}}}", members.collect::<Vec<_>>().join(","))
            }
            _ => self.pick(SCALARS).to_owned(),
        }
    }

    pub(super) fn expression(&mut self, language: Language) -> String {
        let (templates, start) = match language {
            Language::Zed => (&ZED, self.pick(ZED_QUERIES)),
            Language::Jmespath => (&JMESPATH, "<E>"),
            Language::Prepper => (&PREPPER, "<E>"),
            Language::Carbon => (&CARBON, "<E>"),
            Language::Qest => (&QEST, "<E>"),
        };
        self.fill(start, templates, 3)
    }

    fn fill(&mut self, template: &str, templates: &Templates, depth: usize) -> String {
        let Some(at) = ["<E>", "<P>", "<L>", "<K>", "<S>", "<T>"].iter().filter_map(|hole| template.find(hole)).min()
        else {
            return template.to_owned();
        };
        let choices = match &template[at..at + 3] {
            "<E>" if depth > 0 && self.bool() => templates.compounds,
            "<E>" => templates.tests,
            "<P>" => templates.paths,
            "<L>" => templates.literals,
            "<S>" => ZED_OPERATORS,
            "<T>" => SOUGHT,
            _ => &KEYS,
        };
        let choice = self.pick(choices);
        format!(
            "{}{}{}",
            &template[..at],
            self.fill(choice, templates, depth.saturating_sub(1)),
            self.fill(&template[at + 3..], templates, depth)
        )
    }
}
