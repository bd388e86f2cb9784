//! Character encodings other than UTF-8.

use crate::Error;
use crate::syntax::printable;
use std::str::FromStr;

/// An encoding for [`Batch::encoding`](crate::Batch::encoding), by one of the labels of the WHATWG Encoding Standard.
///
/// ```
/// assert!("latin-1".parse::<tapevm::Encoding>().is_ok());
/// assert!("klingon".parse::<tapevm::Encoding>().is_err());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(crate) &'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        // Python and iconv put their hyphens elsewhere.
        let labels = [name.to_owned(), name.replace('_', "-"), name.replace(['_', '-'], ""), name.replace("cp", "ms")];
        let found = labels.iter().find_map(|label| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()));
        let unknown = || format!("unknown encoding `{}`; try `latin1`, `windows-1251` or `shift_jis`", printable(name));
        found.map(Self).ok_or_else(|| Error::new(unknown()))
    }
}
