//! The bounds that keep hostile records and expressions from exhausting time or memory.

const MIB: usize = 1 << 20;

/// Declares [`Limits`] and [`Limit`] from one table, so that they cannot disagree.
macro_rules! limits {
    ($($(#[$doc:meta])* $variant:ident $field:ident = $default:expr;)*) => {
        /// Bounds on the time and memory that a program may take. Past one, compiling or running ends in an error
        /// that names it.
        ///
        /// ```
        /// use tapevm::{Compiler, Language, Limit, Limits, Vm};
        ///
        /// let mut limits = Limits::default();
        /// limits.json_depth = 2;
        /// let program = Compiler::new(Language::Jmespath).limits(limits).compile("a")?;
        /// let error = Vm::new().matches(&program, "[[[1]]]").unwrap_err();
        /// assert_eq!(error.limit(), Some(Limit::JsonDepth));
        /// # Ok::<(), tapevm::CompileError>(())
        /// ```
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub struct Limits {
            $($(#[$doc])* pub $field: usize,)*
        }

        impl Default for Limits {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }

        impl Limits {
            /// Sets one limit, for a host that reads them by name from its configuration.
            pub fn set(&mut self, limit: Limit, value: usize) {
                match limit {
                    $(Limit::$variant => self.$field = value,)*
                }
            }
        }

        /// Names one of the [`Limits`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Limit {
            $($(#[$doc])* $variant,)*
        }

        impl Limit {
            /// Every limit.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name of the field of [`Limits`] that sets it.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => stringify!($field),)*
                }
            }
        }
    };
}

limits! {
    /// The size of one record, in bytes. 256 MiB by default.
    RecordBytes record_bytes = 256 * MIB;
    /// How deeply a record nests. 1,024 by default. Values that an expression makes may nest twice as deep.
    JsonDepth json_depth = 1024;
    /// The size of an expression, in bytes. 1 MiB by default.
    ExpressionBytes expression_bytes = MIB;
    /// How deeply an expression nests. 256 by default.
    ExpressionDepth expression_depth = 256;
    /// The size of one compiled regular expression, in bytes. 10 MiB by default.
    RegexBytes regex_bytes = 10 * MIB;
    /// How deeply functions that an expression defines may call each other. 10,000 by default.
    CallDepth call_depth = 10_000;
    /// The work for one record, in steps of about one instruction. 500 million by default.
    Steps steps = 500_000_000;
    /// The memory for the values made from one record, in bytes. 1 GiB by default.
    RecordMemory record_memory = 1024 * MIB;
    /// The memory for what outlives a record (groups, sorted and collected values), in bytes. 2 GiB by default.
    StateMemory state_memory = 2048 * MIB;
}
