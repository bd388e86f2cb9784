//! The one form that all five languages are lowered to, and the passes over it.
//!
//! A front end calls the [`Builder`] to make the nodes of `expr`, and hands back a [`Lowered`] program. What is
//! peculiar to its language goes into [`Builtin`]s. `optimise` simplifies an expression, and has `lookup` hash its
//! long lists. Two analyses read the result: [`Demand`] finds the parts of a record that it can observe, and
//! [`Requirement`] the [`Check`]s that a match passes, at the paths that `trace` works out.

mod builder;
mod builtin;
mod check;
mod demand;
mod expr;
mod lookup;
mod lowered;
mod optimise;
mod requirement;
mod trace;

pub(crate) use builder::Builder;
pub(crate) use builtin::{Builtin, Edit, KeyPath, Purity, Semantics};
pub(crate) use check::{Anchor, Check, Float, Key};
pub(crate) use demand::{Demand, Results};
pub(crate) use expr::{Expr, Expression, Local, Node, RoutineId, Site, test_of_operand};
pub(crate) use lookup::membership;
pub(crate) use lowered::{Lowered, LoweredStage, Sources};
pub(crate) use requirement::Requirement;
pub(crate) use trace::Hop;
