//! The flags that set limits.

use tapevm::{Limit, Limits};

/// Declares a flag for each field of [`Limits`], named as [`advice`] expects.
macro_rules! limit_flags {
    ($($(#[$help:meta])* $field:ident: $flag:literal $unit:literal;)*) => {
        #[derive(clap::Args)]
        #[command(next_help_heading = "Limits (sizes may end in K, M or G)")]
        pub struct LimitFlags {
            $(
                $(#[$help])*
                #[arg(long = $flag, value_name = $unit, value_parser = size, hide_short_help = true)]
                #[arg(default_value = short_size(Limits::default().$field))]
                $field: usize,
            )*
        }

        impl LimitFlags {
            pub fn limits(&self) -> Limits {
                let mut limits = Limits::default();
                $(limits.$field = self.$field;)*
                limits
            }
        }
    };
}

limit_flags! {
    /// The size of one record
    record_bytes: "max-record-bytes" "BYTES";
    /// How deeply a record may nest
    json_depth: "max-json-depth" "N";
    /// The size of an expression
    expression_bytes: "max-expression-bytes" "BYTES";
    /// How deeply an expression may nest
    expression_depth: "max-expression-depth" "N";
    /// The size of one compiled regular expression
    regex_bytes: "max-regex-bytes" "BYTES";
    /// How deeply an expression's own functions may call each other
    call_depth: "max-call-depth" "N";
    /// The work for one record, in steps of about one instruction
    steps: "max-steps" "N";
    /// The memory for the values made from one record
    record_memory: "max-record-memory" "BYTES";
    /// The memory for groups, and for sorted and collected values
    state_memory: "max-state-memory" "BYTES";
}

pub fn advice(limit: Limit) -> String {
    format!("--max-{} raises the limit", limit.name().replace('_', "-"))
}

const UNITS: [(&str, usize); 3] = [("G", 1 << 30), ("M", 1 << 20), ("K", 1 << 10)];

/// Reads `4096`, `4K`, `4k`, `4KB` or `4KiB`.
fn size(text: &str) -> Result<usize, &'static str> {
    let (digits, suffix) =
        text.split_at(text.find(|character: char| !character.is_ascii_digit()).unwrap_or(text.len()));
    let suffix = suffix.trim_start().to_ascii_uppercase();
    let unit = match suffix.strip_suffix("IB").or(suffix.strip_suffix('B')).unwrap_or(&suffix) {
        "" => Some(1),
        suffix => UNITS.iter().find(|(name, _)| *name == suffix).map(|(_, unit)| *unit),
    };
    let size = unit.zip(digits.parse::<usize>().ok()).and_then(|(unit, count)| count.checked_mul(unit));
    size.ok_or("expected a whole number, such as 4096 or 64M")
}

fn short_size(size: usize) -> String {
    let unit = UNITS.iter().find(|(_, unit)| size > 1024 && size.is_multiple_of(*unit));
    unit.map_or(size.to_string(), |(name, unit)| format!("{}{name}", size / unit))
}
