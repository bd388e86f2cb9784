//! Turns what an input holds into UTF-8, going by its first bytes.

use crate::stream::framing::BYTE_ORDER_MARK;
use crate::stream::input::Bytes;
use std::io::{self, Cursor, ErrorKind, Read};

/// Compression inside compression is rare, and can be made endless.
const MOST_LAYERS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Layer {
    Gzip,
    Zstd,
    Utf16 { is_big_endian: bool },
    Unsupported { what: &'static str, remedy: &'static str },
}

const UTF_32: Layer = Layer::Unsupported { what: "UTF-32", remedy: "convert it with `iconv -f UTF-32 -t UTF-8`" };

/// The first match counts. `?` stands for any ASCII character but NUL, which finds wide text that has no mark.
const SIGNATURES: [(&[u8], Layer); 16] = [
    (b"\x1F\x8B", Layer::Gzip),
    (b"\x28\xB5\x2F\xFD", Layer::Zstd),
    (b"\x50\x2A\x4D\x18", Layer::Zstd),
    (b"\xFF\xFE\0\0", UTF_32),
    (b"\0\0\xFE\xFF", UTF_32),
    (b"?\0\0\0?\0\0\0", UTF_32),
    (b"\0\0\0?\0\0\0?", UTF_32),
    (b"\xFF\xFE", Layer::Utf16 { is_big_endian: false }),
    (b"\xFE\xFF", Layer::Utf16 { is_big_endian: true }),
    (b"?\0?\0", Layer::Utf16 { is_big_endian: false }),
    (b"\0?\0?", Layer::Utf16 { is_big_endian: true }),
    (b"\xFD7zXZ\0", Layer::Unsupported { what: "an xz archive", remedy: "pipe it through `xz -dc`" }),
    (b"BZh?1AY", Layer::Unsupported { what: "a bzip2 archive", remedy: "pipe it through `bzip2 -dc`" }),
    (b"\x04\x22\x4D\x18", Layer::Unsupported { what: "an LZ4 archive", remedy: "pipe it through `lz4 -dc`" }),
    (b"PK\x03\x04", Layer::Unsupported { what: "a zip archive", remedy: "pipe it through `unzip -p`" }),
    (b"PAR1\x15", Layer::Unsupported { what: "a Parquet file", remedy: "export it as JSON" }),
];

/// Whether `head` agrees with a signature as far as both reach.
fn agrees(head: &[u8], signature: &[u8]) -> bool {
    head.iter().zip(signature).all(|(&byte, &wanted)| byte == wanted || wanted == b'?' && matches!(byte, 1..0x80))
}

/// The text, and whether it is the input's own bytes.
pub(super) fn decode(mut bytes: Bytes<'_>) -> io::Result<(Bytes<'_>, bool)> {
    for layers in 0..MOST_LAYERS {
        let head = read_head(&mut bytes)?;
        let found = SIGNATURES.iter().find(|(signature, _)| head.len() >= signature.len() && agrees(&head, signature));
        bytes = Box::new(Cursor::new(head).chain(bytes));
        match found {
            Some((_, layer)) => bytes = unwrap(*layer, bytes)?,
            None => return Ok((bytes, layers == 0)),
        }
    }
    Err(io::Error::new(ErrorKind::InvalidData, "it is compressed too many times over"))
}

/// Reads no more than it takes to tell, since a pipe may pause after a very short record.
fn read_head(bytes: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    let is_open = |head: &[u8], signature: &[u8]| head.len() < signature.len() && agrees(head, signature);
    while SIGNATURES.iter().any(|(signature, _)| is_open(&head, signature)) || is_open(&head, BYTE_ORDER_MARK) {
        if bytes.take(1).read_to_end(&mut head)? == 0 {
            break;
        }
    }
    Ok(head)
}

fn unwrap(layer: Layer, bytes: Bytes<'_>) -> io::Result<Bytes<'_>> {
    let (what, remedy) = match layer {
        #[cfg(feature = "decode")]
        Layer::Gzip => return Ok(Box::new(Archive("gzip", flate2::read::MultiGzDecoder::new(bytes)))),
        #[cfg(feature = "decode")]
        Layer::Zstd => return Ok(Box::new(Archive("zstd", zstd::Decoder::new(bytes)?))),
        #[cfg(feature = "decode")]
        Layer::Utf16 { is_big_endian } => {
            let encoding = if is_big_endian { encoding_rs::UTF_16BE } else { encoding_rs::UTF_16LE };
            return Ok(Box::new(encoding_rs_io::DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(bytes)));
        }
        Layer::Unsupported { what, remedy } => (what, remedy),
        #[cfg(not(feature = "decode"))]
        _ => {
            drop(bytes);
            ("compressed, or UTF-16", "turn on tapevm's `decode` feature")
        }
    };
    Err(io::Error::new(ErrorKind::Unsupported, format!("it is {what}; {remedy}")))
}

/// Puts a decompressor's errors in plain words.
#[cfg(feature = "decode")]
struct Archive<R>(&'static str, R);

#[cfg(feature = "decode")]
impl<R: Read> Read for Archive<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let format = self.0;
        self.1.read(buffer).map_err(|error| match error.kind() {
            _ if error.raw_os_error().is_some() => error,
            kind @ ErrorKind::UnexpectedEof => io::Error::new(kind, format!("the {format} archive is cut off")),
            kind => io::Error::new(kind, format!("the {format} archive is damaged: {error}")),
        })
    }
}
