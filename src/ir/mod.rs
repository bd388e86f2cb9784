//! The one form that all five languages are lowered to, and the passes over it.
//!
//! A front end calls the [`Builder`] to make the nodes of `expr`, and hands back a [`Lowered`] program. What is
//! peculiar to its language goes into [`Builtin`]s. `optimise` simplifies an expression. Two analyses read the result:
//! [`Demand`] finds the parts of a record that it can observe, and [`Requirement`] the [`Check`]s that a match passes.

mod builder;
mod builtin;
mod check;
mod demand;
mod expr;
mod lowered;
mod optimise;
mod requirement;

pub(crate) use builder::Builder;
pub(crate) use builtin::{Builtin, Hint, Purity};
pub(crate) use check::{Check, Key};
pub(crate) use demand::Demand;
pub(crate) use expr::{Expr, Expression, Local, Node, RoutineId, Site, test_of_operand};
pub(crate) use lowered::{Lowered, LoweredStage};
pub(crate) use requirement::Requirement;
