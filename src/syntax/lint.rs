//! Slips that only the records can show.

/// Advice on an expression, for when its input shows the sign.
pub(crate) struct Lint {
    pub(crate) sign: Sign,
    pub(crate) advice: String,
}

pub(crate) enum Sign {
    /// No record has this key, at any depth.
    LacksKey(String),
    HasKey(String),
    /// The first records have strings at the end of these keys, and nothing else.
    StringsAt(Vec<String>),
    /// The same for numbers.
    NumbersAt(Vec<String>),
    /// There is no result.
    Silence,
}
