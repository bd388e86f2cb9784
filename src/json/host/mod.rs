//! Reads a host's own value, through serde, as if it were JSON. Only what a plan wants is converted.

mod key_serializer;
mod serializer;

use super::plan::Plan;
use crate::error::Error;
use crate::limits::Limits;
use crate::value::Value;
use bumpalo::Bump;
use serde::Serialize;
use serializer::read;

pub(crate) trait HostValue: Sync {
    fn read<'a>(&self, plan: &'a Plan, limits: &Limits, arena: &'a Bump) -> Result<Value<'a>, Error>;
}

impl<T: Serialize + Sync> HostValue for T {
    fn read<'a>(&self, plan: &'a Plan, limits: &Limits, arena: &'a Bump) -> Result<Value<'a>, Error> {
        read(self, Some(&plan.root), limits, arena)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct HostRecord<'a> {
    pub(super) value: &'a dyn HostValue,
    pub(super) limits: &'a Limits,
    pub(super) arena: &'a Bump,
}

impl<'a> HostRecord<'a> {
    #[inline]
    pub(super) fn read(&self, plan: &'a Plan) -> Result<Value<'a>, Error> {
        self.value.read(plan, self.limits, self.arena)
    }
}

pub(crate) fn read_whole<'a>(value: &(impl Serialize + ?Sized), arena: &'a Bump) -> Result<Value<'a>, Error> {
    read(value, None, &Limits::default(), arena)
}
