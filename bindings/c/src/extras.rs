//! The parameters and the metadata that a VM or a run adds to each record.

use crate::error::{Outcome, TapevmError};
use tapevm::{Metadata, OwnedValue, Parameters, Record};

/// Each setter forgets the old values first, so that a host which overlooks a failure does not go on with them.
#[derive(Default)]
pub(crate) struct Extras {
    pub(crate) parameters: Parameters,
    metadata: Option<Metadata>,
}

impl Extras {
    pub(crate) fn set_parameters(&mut self, json: Outcome<&[u8]>) -> Outcome<()> {
        self.parameters = Parameters::new();
        let json = json?;
        if json.is_empty() {
            return Ok(());
        }
        let object = OwnedValue::from_json(json)?;
        let no_object = || TapevmError::usage("parameters are a JSON object, with a member for each".to_owned());
        for (name, value) in object.as_ref().members().ok_or_else(no_object)? {
            self.parameters.set(name, value);
        }
        Ok(())
    }

    pub(crate) fn set_metadata(&mut self, json: Outcome<&[u8]>) -> Outcome<()> {
        self.metadata = None;
        let json = json?;
        if !json.is_empty() {
            self.metadata = Some(Metadata::from_json(json)?);
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn record<'a>(&'a self, json: &'a [u8]) -> Record<'a> {
        let record = Record::from(json).with_parameters(&self.parameters);
        self.metadata.as_ref().map_or(record, |metadata| record.with_metadata(metadata))
    }
}
