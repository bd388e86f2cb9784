//! The classes that have a name: `\d` and its kin, and all that `\p` takes.

use super::source::Flags;
use crate::runtime::regex::CharacterSet;
use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};
use std::sync::LazyLock;
use unicode_blocks::UnicodeBlock;

// The tables return members in the syntax of a class of `regex`.

const CASED_LETTER: &str = r"\p{Lu}\p{Ll}\p{Lt}";
const CASED: &str = r"\p{Lowercase}\p{Uppercase}\p{Lt}";
const HEX_DIGIT: &str = r"\p{Nd}\p{Hex_Digit}";
const IGNORABLE: &str = r"\x00-\x08\x0E-\x1B\x7F-\x9F\p{Cf}";

/// Less `C`, `Cn` and `Cs`, which hold code points that are not characters to Java.
const CATEGORIES: &str =
    "L Lu Ll Lt Lm Lo LC M Mn Me Mc N Nd Nl No Z Zs Zl Zp Cc Cf Co P Pd Ps Pe Pc Po Pi Pf S Sm Sc Sk So";

/// POSIX's names, with their members under `(?U)` or after `Is`. Otherwise they are ASCII only.
const POSIX: [(&str, &str); 12] = [
    ("Alnum", r"\p{Alphabetic}\p{Nd}"),
    ("Alpha", r"\p{Alphabetic}"),
    ("Blank", r"\p{Zs}\t"),
    ("Cntrl", r"\p{Cc}"),
    ("Digit", r"\p{Nd}"),
    ("Graph", r"[^\pZ\p{Cc}\p{Cn}]"),
    ("Lower", r"\p{Lowercase}"),
    ("Print", r"[^\p{Zl}\p{Zp}\p{Cc}\p{Cn}]"),
    ("Punct", r"\pP"),
    ("Space", r"\p{White_Space}"),
    ("Upper", r"\p{Uppercase}"),
    ("XDigit", HEX_DIGIT),
];

/// After `Is`, in any case. Java's other properties, and its scripts, mean what they mean in `regex`.
const PROPERTIES: [(&str, &str); 6] = [
    ("Hex_Digit", HEX_DIGIT),
    ("HexDigit", HEX_DIGIT),
    ("Lowercase", r"\p{Lowercase}"),
    ("Titlecase", r"\p{Lt}"),
    ("Uppercase", r"\p{Uppercase}"),
    ("Word", r"\w"),
];

/// Most stand for a method of `java.lang.Character`.
const JAVA_NAMES: [(&str, &[&str]); 21] = [
    ("ASCII", &["[:ascii:]"]),
    ("L1", &[r"\x00-\xFF"]),
    ("LD", &[r"\pL\p{Nd}"]),
    ("javaAlphabetic", &[r"\p{Alphabetic}"]),
    ("javaDefined", &[r"\P{Cn}"]),
    ("javaDigit", &[r"\p{Nd}"]),
    ("javaISOControl", &[r"\p{Cc}"]),
    ("javaIdentifierIgnorable", &[IGNORABLE]),
    ("javaIdeographic", &[r"\p{Ideographic}"]),
    ("javaJavaIdentifierPart", &[r"\pL\p{Nl}\p{Sc}\p{Pc}\p{Nd}\p{Mc}\p{Mn}", IGNORABLE]),
    ("javaJavaIdentifierStart", &[r"\pL\p{Nl}\p{Sc}\p{Pc}"]),
    ("javaLetter", &[r"\pL"]),
    ("javaLetterOrDigit", &[r"\pL\p{Nd}"]),
    ("javaLowerCase", &[r"\p{Lowercase}"]),
    ("javaMirrored", &[r"\p{Bidi_Mirrored}"]),
    ("javaSpaceChar", &[r"\pZ"]),
    ("javaTitleCase", &[r"\p{Lt}"]),
    ("javaUnicodeIdentifierPart", &[r"\pL\p{ID_Continue}", IGNORABLE]),
    ("javaUnicodeIdentifierStart", &[r"\pL\p{ID_Start}"]),
    ("javaUpperCase", &[r"\p{Uppercase}"]),
    ("javaWhitespace", &[r"[\pZ--\xA0\x{2007}\x{202F}]\t-\r\x1C-\x1F"]),
];

/// Blocks that Unicode has renamed: the name that Java still takes too, and the present one.
const FORMER_BLOCK_NAMES: [(&str, &str); 3] = [
    ("Greek", "Greek and Coptic"),
    ("Cyrillic Supplementary", "Cyrillic Supplement"),
    ("Combining Marks for Symbols", "Combining Diacritical Marks for Symbols"),
];
/// No text holds their members, so no character leads to them.
const SURROGATE_BLOCKS: [&str; 4] =
    ["High Surrogates", "High Private Use Surrogates", "Low Surrogates", "Surrogates Area"];

/// JDK 17 knows Unicode 13. To it, a later character is unassigned, and in no category or script.
static KNOWN: LazyLock<ClassUnicode> = LazyLock::new(|| any_age(r"\p{Age=13.0}").expect("this is a class"));

/// The characters among `members` that Java knows.
pub(super) fn assigned(members: &str) -> Option<ClassUnicode> {
    let mut set = any_age(members)?;
    set.intersect(&KNOWN);
    Some(set)
}

fn any_age(members: &str) -> Option<ClassUnicode> {
    CharacterSet::parse(&format!("[{members}]"))
}

/// The class of `\d`, `\h`, `\s`, `\v` or `\w`, for the letter in either case.
pub(super) fn shorthand(letter: char, flags: Flags) -> Option<ClassUnicode> {
    // The table of ages is slow to build, and most patterns never need it.
    let set = if flags.unicode_classes { assigned } else { any_age };
    set(match (letter.to_ascii_lowercase(), flags.unicode_classes) {
        ('d', false) => "0-9",
        ('d', true) => r"\d",
        ('s', false) => "[:space:]",
        ('s', true) => r"\s",
        ('w', false) => "[:word:]",
        ('w', true) => r"\w",
        ('h', _) => r"\p{Zs}\t\x{180E}",
        ('v', _) => r"\n-\r\x85\x{2028}\x{2029}",
        _ => return None,
    })
}

/// The class of `\p{name}`.
pub(super) fn property(name: &str, flags: Flags) -> Option<ClassUnicode> {
    let java = if let Some((key, value)) = name.split_once('=') {
        match key.to_ascii_lowercase().as_str() {
            "blk" | "block" => block(value),
            "gc" | "general_category" => category(value, flags),
            "sc" | "script" => script(value),
            _ => None,
        }
    } else if let Some(name) = name.strip_prefix("In") {
        block(name)
    } else if let Some(name) = name.strip_prefix("Is") {
        let unicode = unicode_property(name, &PROPERTIES, flags).or_else(|| unicode_property(name, &POSIX, flags));
        unicode.or_else(|| category(name, flags)).or_else(|| script(name))
    } else {
        let posix: &[_] = if flags.unicode_classes { &POSIX } else { &[] };
        unicode_property(name, posix, flags).or_else(|| category(name, flags))
    };
    java.or_else(|| as_in_regex(name))
}

/// This also takes names that Java refuses, such as `\p{Greek}` and `\p{InHan}`, whose meaning is plain.
fn as_in_regex(name: &str) -> Option<ClassUnicode> {
    let name = ["Is", "In", "java"].iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(name);
    is_plain(name).then(|| assigned(&format!(r"\p{{{name}}}")))?
}

fn is_plain(name: &str) -> bool {
    name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_=".contains(&byte))
}

fn unicode_property(name: &str, table: &[(&str, &str)], flags: Flags) -> Option<ClassUnicode> {
    let (_, members) = table.iter().find(|(known, _)| known.eq_ignore_ascii_case(name))?;
    of_one_case(members, flags)
}

/// Under `(?i)`, the class of one case holds the other cases too.
fn of_one_case(members: &str, flags: Flags) -> Option<ClassUnicode> {
    let is_one_case = [r"\p{Lowercase}", r"\p{Uppercase}", r"\p{Lt}"].contains(&members);
    assigned(if is_one_case && flags.ignores_case { CASED } else { members })
}

/// The names whose case matters.
fn category(name: &str, flags: Flags) -> Option<ClassUnicode> {
    match name {
        "all" => any_age(r"\p{Any}"),
        "C" => any_age(r"\pC\P{Age=13.0}"),
        "Cn" => any_age(r"\p{Cn}\P{Age=13.0}"),
        "Cs" => Some(ClassUnicode::empty()),
        "Lu" | "Ll" | "Lt" if flags.ignores_case => assigned(CASED_LETTER),
        "Lower" | "Upper" if flags.ignores_case => any_age("[:alpha:]"),
        _ if CATEGORIES.split(' ').any(|known| known == name) => assigned(&format!(r"\p{{gc={name}}}")),
        _ if POSIX.iter().any(|(known, _)| *known == name) => any_age(&format!("[:{}:]", name.to_ascii_lowercase())),
        _ => of_one_case(&JAVA_NAMES.iter().find(|(known, _)| *known == name)?.1.concat(), flags),
    }
}

fn script(name: &str) -> Option<ClassUnicode> {
    if name.eq_ignore_ascii_case("Unknown") || name.eq_ignore_ascii_case("Zzzz") {
        return any_age(r"\p{Cn}\p{Co}\P{Age=13.0}");
    }
    is_plain(name).then(|| assigned(&format!(r"\p{{sc={name}}}")))?
}

fn block(name: &str) -> Option<ClassUnicode> {
    /// Every block starts at a multiple of 16.
    static BLOCKS: LazyLock<Vec<UnicodeBlock>> = LazyLock::new(|| {
        let mut blocks: Vec<_> =
            ('\0'..=char::MAX).step_by(16).filter_map(unicode_blocks::find_unicode_block).collect();
        blocks.dedup();
        blocks
    });
    if SURROGATE_BLOCKS.iter().any(|known| names_block(name, known)) {
        return Some(ClassUnicode::empty());
    }
    let renamed = FORMER_BLOCK_NAMES.iter().find(|(former, _)| names_block(name, former));
    let name = renamed.map_or(name, |(_, present)| present);
    let block = BLOCKS.iter().find(|block| names_block(name, block.name()))?;
    Some(ClassUnicode::new([ClassUnicodeRange::new(char::from_u32(block.start())?, char::from_u32(block.end())?)]))
}

/// `Latin-1 Supplement` is also `Latin-1Supplement` and `Latin_1_Supplement`, in any case.
fn names_block(name: &str, block: &str) -> bool {
    let spells = |spelling: fn(u8) -> Option<u8>| {
        let spelled = block.bytes().filter_map(spelling);
        spelled.map(|byte| byte.to_ascii_lowercase()).eq(name.bytes().map(|byte| byte.to_ascii_lowercase()))
    };
    spells(Some)
        || spells(|byte| (byte != b' ').then_some(byte))
        || spells(|byte| Some(if b" -".contains(&byte) { b'_' } else { byte }))
}
