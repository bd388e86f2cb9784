//! What a host knows of an event beside its JSON.

use crate::value::Owned;

#[derive(Clone, Default)]
pub(crate) struct Attributes {
    pub(crate) event_type: Option<String>,
    pub(crate) tags: Vec<String>,
    pub(crate) values: Vec<(String, Owned)>,
}
