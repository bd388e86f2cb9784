//! Generates regular expressions, each with texts that it has a fair chance to match.

use super::{Probe, pick};
use fastrand::Rng;

const COMMON: &str = "aaabbbcAB1_ -\n\r";
const RARE: &str = "\t\x0B\x0C\0\x1C\x7F\u{85}\u{a0}\u{2028}\u{2003}\u{ad}\u{200d}\u{301}\u{903}\u{e000}\u{ffff}\u{378}\
                    kKsSiIzZfG09&^]$.#+(\\éÉßẞµÿŸıİſ\u{212a}ǅǄǆσςΣяЯאب٣ⅧⒶ²€“日あア한ก\u{870}";
/// Java measures a look-behind in UTF-16 units, and these take two.
const ASTRAL: &str = "😀𐐀𐐨𝟘🇩\u{1fae0}";

const LITERALS: &str =
    r"a a a b b c A B 1 _ - é É k s i ß σ ǅ 日 ] } \n \r \t \. \\ \- \x20 \x61 \x{62} \u0041 \0141 \cJ \e";
const SHORTHANDS: &str = r". . \d \D \w \W \s \S \h \H \v \V \R \pL \p{Lu} \P{Ll} \p{Alpha} \p{Lower} \p{Punct}";
const ANCHORS: &str = r"^ ^ $ $ \b \b \B \A \z \Z \G";
const QUANTIFIERS: &str = "* * + + ? ? {2} {0} {1} {0,1} {0,2} {1,3} {2,} {2,3}";
const FLAGS: &str = "i i iu U iU s m m d md x -i ms i-u -U";
const CLASS_MEMBERS: &str = r"a b c A _ - ^ . $ é ß k a-c A-Z a-z 0-9 À-ÿ J-k α-ω \d \D \w \W \s \S \h \v \n \]
    \x00-\x7f \Qa-\E \uD800-\uDFFF \u0000-\uFFFF \x{10000}-\x{10FFFF} \uD83D\uDE00 \N{SPACE}";
const PROPERTIES: &str = "L Lu Ll Lt Lm Lo LC LD L1 M Mn Mc Me N Nd Nl No Z Zs Zl Zp C Cc Cf Co Cs Cn P Pd Ps Pe Pc Po
    Pi Pf S Sm Sc Sk So all IsL IsLu IsLl IsCn IsL1 gc=Lu gc=Nd gc=Alpha general_category=Lt ASCII Alnum Alpha Blank
    Cntrl Digit Graph Lower Print Punct Space Upper XDigit IsASCII IsAlnum IsAlpha IsBlank IsCntrl IsDigit IsGraph
    IsLower IsPrint IsPunct IsSpace IsUpper IsXDigit IsAlphabetic IsAssigned IsControl IsHex_Digit IsHexDigit
    IsIdeographic IsJoin_Control IsLetter IsLowercase IsNoncharacter_Code_Point IsTitlecase IsPunctuation IsUppercase
    IsWhite_Space IsWhiteSpace IsWord IsWORD Islowercase javaLowerCase javaUpperCase javaTitleCase javaAlphabetic
    javaIdeographic javaDigit javaDefined javaLetter javaLetterOrDigit javaJavaIdentifierStart javaJavaIdentifierPart
    javaUnicodeIdentifierStart javaUnicodeIdentifierPart javaIdentifierIgnorable javaSpaceChar javaWhitespace
    javaISOControl javaMirrored IsjavaLowerCase IsLatin IsGreek IsCyrillic IsHan IsHiragana IsKatakana IsHangul IsThai
    IsArabic IsHebrew IsCommon IsInherited IsUnknown IsDeseret IsLatn Islatin sc=Grek script=Han SC=Zyyy InBasicLatin
    InBasic_Latin InBASIC_LATIN InLatin-1Supplement InLatin_1_Supplement InLatinExtended-A InGreek InGreekandCoptic
    InCyrillic InHebrew InArabic InThai InHiragana InKatakana InHangulSyllables InCJKUnifiedIdeographs InEmoticons
    InGeneralPunctuation InNumberForms InCombiningDiacriticalMarks InPrivateUseArea InSpecials InHighSurrogates
    InCyrillicSupplementary blk=Greek block=CurrencySymbols InLatin1Supplement Nonsense InNonsense IsNonsense
    sc=Nonsense key=L";
/// Pieces of syntax, to be joined at random. Most of what comes of it is malformed.
const PIECES: &str = r"a a b 1 2 , ( ( ) ) ) (?: (?= (?! (?> (? (?x) (?i) (?<n> \k<n> \k [ [ [^ ] ] ] - - ^ $ | * + ? {
    } {1} {1, {2,1} {,1} {99999999999} \ \Q \E \1 \2 \0 \07 \8 \x \x6 \x{61} \x{110000} \u006 \c \p{ \pL \b \B \R \y \g
    \N \Z \v # : < > !";

fn character(random: &mut Rng, characters: &str) -> char {
    random.choice(characters.chars().collect::<Vec<_>>()).unwrap()
}

fn any_character(random: &mut Rng) -> char {
    let characters = if random.u8(..5) == 0 { RARE } else { COMMON };
    character(random, characters)
}

fn probe(pattern: String, texts: impl IntoIterator<Item = String>) -> Probe {
    // Java, unlike Unicode, ends a grapheme at a character that it does not know.
    let unknown = if pattern.contains(r"\X") { "\u{870}\u{ffff}\u{1fae0}" } else { "" };
    let texts = texts.into_iter().map(|text| text.replace(|character| unknown.contains(character), "?"));
    ["matches".to_owned(), pattern].into_iter().chain(texts).collect()
}

/// A well-formed pattern of groups, repeats and assertions.
pub fn nested(random: &mut Rng) -> Probe {
    let mut builder = Builder { random, pattern: String::new(), groups: 0, is_behind: false };
    if builder.random.u8(..3) == 0 {
        builder.pattern = format!("(?{})", pick(builder.random, FLAGS));
    }
    let samples = builder.alternatives(3);
    let mut pattern = builder.pattern;
    if random.u8(..3) == 0 {
        // This changes no answer, but takes so much backtracking that the engine starts to remember its failures.
        pattern = format!("(?!{}(?!))(?:{pattern})", "(?:|)".repeat(9));
    }
    let mut texts = samples.to_vec();
    for sample in samples {
        let mut characters: Vec<_> = sample.chars().collect();
        let at = random.usize(..=characters.len());
        match random.u8(..4) {
            0 => characters.truncate(at),
            1 => characters = sample.to_uppercase().chars().collect(),
            2 => characters.extend(pick(random, "n rn r").chars().map(|end| if end == 'n' { '\n' } else { '\r' })),
            _ => characters.insert(at, any_character(random)),
        }
        texts.push(characters.into_iter().collect());
    }
    probe(pattern, texts)
}

/// Texts that the part just written may well match.
type Samples = [String; 4];

struct Builder<'r> {
    random: &'r mut Rng,
    pattern: String,
    groups: usize,
    /// Java's sum of the lengths in a look-behind overflows if they have no bound.
    is_behind: bool,
}

impl Builder<'_> {
    fn alternatives(&mut self, depth: usize) -> Samples {
        let mut samples = self.sequence(depth);
        while self.random.u8(..4) == 0 {
            self.pattern.push('|');
            for (sample, other) in samples.iter_mut().zip(self.sequence(depth)) {
                if self.random.bool() {
                    *sample = other;
                }
            }
        }
        samples
    }

    fn sequence(&mut self, depth: usize) -> Samples {
        let mut samples = Samples::default();
        for _ in 0..self.random.usize(usize::from(depth == 3)..4) {
            let atoms = self.atom(depth);
            let quantifier = Some(pick(self.random, QUANTIFIERS))
                .filter(|quantifier| !(self.is_behind && ["*", "+", "{2,}"].contains(quantifier)))
                .filter(|_| self.random.u8(..5) < 2);
            if let Some(quantifier) = quantifier {
                self.pattern.extend([quantifier, ["", "", "", "?", "+"][self.random.usize(..5)]]);
            }
            for (index, sample) in samples.iter_mut().enumerate() {
                let rounds = quantifier.map_or(1, |_| self.random.usize(..3));
                // Java takes exponential time on longer texts.
                if sample.len() < 8 {
                    sample.extend(atoms.iter().cycle().skip(index).take(rounds).map(String::as_str));
                }
            }
        }
        samples
    }

    fn atom(&mut self, depth: usize) -> Samples {
        let (text, sample) = match self.random.u8(..if depth == 0 { 14 } else { 20 }) {
            0..=5 => {
                let literal = pick(self.random, LITERALS);
                (literal.to_owned(), Some(literal).filter(|literal| !literal.starts_with('\\')))
            }
            6..=7 => (pick(self.random, SHORTHANDS).to_owned(), None),
            8 => (bracketed(self.random, 1), None),
            9..=10 => (pick(self.random, ANCHORS).to_owned(), Some("")),
            11 if self.groups > 0 => {
                let group = self.random.usize(1..=self.groups);
                (format!(r"\{group}"), Some(pick(self.random, "a b")))
            }
            11 => (format!("(?{})a", pick(self.random, FLAGS)), Some("a")),
            12 => (r"\R".to_owned(), Some("\r\n")),
            13 if !self.is_behind => (pick(self.random, r".* \X \w+ \Qa.\E").to_owned(), Some("a.")),
            13 => (r"\Qa.\E".to_owned(), Some("a.")),
            _ => return self.group(depth - 1),
        };
        self.pattern.push_str(&text);
        std::array::from_fn(|_| sample.map_or_else(|| any_character(self.random).into(), str::to_owned))
    }

    fn group(&mut self, depth: usize) -> Samples {
        let opening = match pick(self.random, "( ( ( (?: (?: (?> (?= (?! (?<= (?<! named flags") {
            "named" => format!("(?<n{}>", self.groups),
            "flags" => format!("(?{}:", pick(self.random, FLAGS)),
            plain => plain.to_owned(),
        };
        self.groups += usize::from(opening == "(" || opening.starts_with("(?<n"));
        self.pattern.push_str(&opening);
        let was_behind = self.is_behind;
        self.is_behind |= opening == "(?<=" || opening == "(?<!";
        let samples = self.alternatives(depth);
        self.is_behind = was_behind;
        self.pattern.push(')');
        if opening.ends_with(['=', '!']) { Samples::default() } else { samples }
    }
}

fn property(random: &mut Rng) -> String {
    format!(r"\{}{{{}}}", pick(random, "p p P"), pick(random, PROPERTIES))
}

fn bracketed(random: &mut Rng, depth: usize) -> String {
    let mut class = pick(random, "[ [ [^").to_owned();
    for index in 0..random.usize(1..4) {
        if index > 0 && random.u8(..4) == 0 {
            class.push_str("&&");
        }
        match random.u8(..8) {
            0 if depth > 0 => class += &bracketed(random, depth - 1),
            1 => class += &property(random),
            _ => class += pick(random, CLASS_MEMBERS),
        }
    }
    class + "]"
}

/// One class or letter under some flags, with many characters.
pub fn class(random: &mut Rng) -> Probe {
    let flags = pick(random, "(?:) (?:) (?i) (?iu) (?U) (?iU)");
    let class = match random.u8(..8) {
        0 => format!(r"\Q{}\E", character(random, RARE)),
        1 => format!(r".\b{}", pick(random, ". .. \\X")),
        2..=4 => bracketed(random, 2),
        _ => property(random),
    };
    let length = if class.starts_with('.') { 1..4 } else { 1..2 };
    let pool = [RARE, COMMON, ASTRAL].concat();
    let texts: Vec<String> =
        (0..24).map(|_| (0..random.usize(length.clone())).map(|_| character(random, &pool)).collect()).collect();
    probe(format!("{flags}{class}"), texts)
}

pub fn jumble(random: &mut Rng) -> Probe {
    let piece = |random: &mut Rng| if random.u8(..12) == 0 { " " } else { pick(random, PIECES) };
    let pattern: String = (0..random.usize(1..7)).map(|_| piece(random)).collect();
    let letters: String = pattern.chars().filter(|character| "ab12,]}- #:<>!".contains(*character)).collect();
    probe(pattern, ["", "a", "b", "aa", "-", "]", &letters].map(str::to_owned))
}
