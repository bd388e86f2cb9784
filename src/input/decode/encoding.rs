//! Character encodings other than UTF-8.

use crate::Error;
use crate::input::inputs::Bytes;
use crate::syntax::printable;
use encoding_rs::{Decoder, DecoderResult};
use std::io::{self, BufRead, BufReader, Read};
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
        let spellings = [name.to_owned(), name.replace('_', "-"), name.replace(['_', '-'], "")];
        let code_page = match spellings[2].to_ascii_lowercase().as_str() {
            "cp932" => "shift_jis".to_owned(),
            "cp936" => "gbk".to_owned(),
            "cp950" => "big5".to_owned(),
            other => other.replace("cp", "windows-"),
        };
        let labels = [&spellings[..], &[code_page]].concat();
        let found = labels.iter().find_map(|label| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()));
        let unknown = || format!("unknown encoding `{}`; try `latin1`, `windows-1251` or `shift_jis`", printable(name));
        found.map(Self).ok_or_else(|| Error::new(unknown()))
    }
}

/// Text in UTF-8. What is malformed in its own encoding becomes a byte that is malformed in UTF-8 too, so its record is
/// bad, or is mended.
pub(super) struct Converted<'a> {
    bytes: BufReader<Bytes<'a>>,
    /// `None` once the text has ended.
    decoder: Option<Decoder>,
    ready: io::Cursor<Vec<u8>>,
}

impl<'a> Converted<'a> {
    const PIECE: usize = 64 << 10;

    pub(super) fn new(bytes: Bytes<'a>, encoding: &'static encoding_rs::Encoding) -> Self {
        let decoder = Some(encoding.new_decoder_with_bom_removal());
        Self { bytes: BufReader::with_capacity(Self::PIECE, bytes), decoder, ready: io::Cursor::default() }
    }

    fn convert_more(&mut self) -> io::Result<()> {
        const MALFORMED: u8 = 0xff;
        let Some(decoder) = &mut self.decoder else { return Ok(()) };
        let text = self.bytes.fill_buf()?;
        let is_last = text.is_empty();
        let out = self.ready.get_mut();
        out.resize(Self::PIECE, 0);
        let (mut taken, mut written) = (0, 0);
        let outcome = loop {
            // A character takes up to four bytes, and one more is kept for a mark.
            let Some(room) = out.get_mut(written..Self::PIECE - 1).filter(|room| room.len() >= 4) else {
                break DecoderResult::OutputFull;
            };
            let (outcome, read, wrote) = decoder.decode_to_utf8_without_replacement(&text[taken..], room, is_last);
            taken += read;
            written += wrote;
            let DecoderResult::Malformed(..) = outcome else { break outcome };
            out[written] = MALFORMED;
            written += 1;
        };
        out.truncate(written);
        self.ready.set_position(0);
        self.bytes.consume(taken);
        self.decoder.take_if(|_| is_last && outcome == DecoderResult::InputEmpty);
        Ok(())
    }
}

impl Read for Converted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoder.is_some() && self.ready.fill_buf()?.is_empty() {
            self.convert_more()?;
        }
        self.ready.read(buffer)
    }
}
