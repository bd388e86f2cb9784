//! Reading and writing ZSON, Zed's superset of JSON.
//!
//! `read` takes the syntax of a value, with `literal` for scalars and `types` for decorators, all on one `cursor`. A
//! decorator comes after what it describes, so `resolve` makes the value only then. `write` goes the other way, with
//! `scalar` for the leaves, and asks `implied` where a decorator is needed. `time` serves both.

mod cursor;
mod implied;
mod literal;
mod read;
mod resolve;
mod scalar;
mod time;
mod types;
mod write;

pub(crate) use cursor::{TypeNames, is_name_part, is_name_start, is_type_name_part};
pub(crate) use literal::{from_hex, literal};
pub(crate) use read::{read, read_with};
pub(crate) use scalar::write_hex;
pub(crate) use time::{parse_duration, parse_time};
pub(crate) use types::{Definitions, read_type};
pub(crate) use write::{text, type_text, write, write_leaf};
