//! Reading and writing ZSON, Zed's superset of JSON.

mod cursor;
mod definitions;
mod implied;
mod literal;
mod read;
mod resolve;
mod scalar;
mod time;
mod types;
mod write;

pub(crate) use cursor::{is_name_part, is_name_start};
pub(crate) use definitions::Definitions;
pub(crate) use literal::{from_hex, literal};
pub(crate) use read::{read, read_with};
pub(crate) use scalar::write_hex;
pub(crate) use time::{parse_duration, parse_time};
pub(crate) use types::{TypeNames, read_type};
pub(crate) use write::{text, type_text, write, write_leaf};
