//! The operators that keep state between records, a file each.

mod branches;
mod head;
mod join;
mod merge;
mod pass;
mod slurp;
mod sort;
mod summarize;
mod uniq;
mod windows;

pub(crate) use branches::Branches;
pub(crate) use head::Head;
pub(crate) use join::Join;
pub(crate) use merge::Merge;
pub(crate) use pass::Pass;
pub(crate) use slurp::Slurp;
pub(crate) use sort::{Keep, Order, Sort};
pub(crate) use summarize::{Identity, Summarize, split_partial};
pub(crate) use uniq::Uniq;
pub(crate) use windows::Windowing;
