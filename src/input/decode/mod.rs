//! Turns what an input holds into UTF-8, going by its first bytes.

#[cfg(feature = "decode")]
mod compressed;
#[cfg(feature = "decode")]
mod encoding;
mod split_lines;
#[cfg(feature = "decode")]
pub(super) mod tar;

#[cfg(feature = "decode")]
pub use encoding::Encoding;
pub(super) use split_lines::JoinedLines;

use super::Settings;
use crate::input::framing::BYTE_ORDER_MARK;
use crate::input::inputs::Bytes;
use std::io::{self, Cursor, ErrorKind, Read};

/// Compression inside compression is rare, and can be made endless.
pub(super) const MOST_LAYERS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Packing {
    Gzip,
    Zstd,
    Tar,
    Utf16 { is_big_endian: bool },
    Unsupported { what: &'static str, remedy: &'static str },
}

const UTF_32: Packing = Packing::Unsupported { what: "UTF-32", remedy: "convert it with `iconv -f UTF-32 -t UTF-8`" };

const TAR_HEADER: usize = 512;
/// A tar archive has this, so far into its first header. One of the oldest kind has only a right checksum.
const TAR_MAGIC: (usize, &[u8]) = (257, b"ustar");
const TAR_CHECKSUM: std::ops::Range<usize> = 148..156;

/// The first match counts. `?` stands for any ASCII character but NUL, which finds wide text that has no mark, and each
/// of zstd's skippable frames.
const SIGNATURES: [(&[u8], Packing); 16] = [
    (b"\x1F\x8B", Packing::Gzip),
    (b"\x28\xB5\x2F\xFD", Packing::Zstd),
    (b"?\x2A\x4D\x18", Packing::Zstd),
    (b"\xFF\xFE\0\0", UTF_32),
    (b"\0\0\xFE\xFF", UTF_32),
    (b"?\0\0\0?\0\0\0", UTF_32),
    (b"\0\0\0?\0\0\0?", UTF_32),
    (b"\xFF\xFE", Packing::Utf16 { is_big_endian: false }),
    (b"\xFE\xFF", Packing::Utf16 { is_big_endian: true }),
    (b"?\0?\0", Packing::Utf16 { is_big_endian: false }),
    (b"\0?\0?", Packing::Utf16 { is_big_endian: true }),
    (b"\xFD7zXZ\0", Packing::Unsupported { what: "an xz archive", remedy: "pipe it through `xz -dc`" }),
    (b"BZh?1AY", Packing::Unsupported { what: "a bzip2 archive", remedy: "pipe it through `bzip2 -dc`" }),
    (b"\x04\x22\x4D\x18", Packing::Unsupported { what: "an LZ4 archive", remedy: "pipe it through `lz4 -dc`" }),
    (b"PK\x03\x04", Packing::Unsupported { what: "a zip archive", remedy: "pipe it through `unzip -p`" }),
    (b"PAR1\x15", Packing::Unsupported { what: "a Parquet file", remedy: "export it as JSON" }),
];

/// Whether `head` agrees with a signature as far as both reach.
fn agrees(head: &[u8], signature: &[u8]) -> bool {
    head.iter().zip(signature).all(|(&byte, &wanted)| byte == wanted || wanted == b'?' && matches!(byte, 1..0x80))
}

pub(super) enum Decoded<'a> {
    /// UTF-8 that is the input's own bytes.
    Plain(Bytes<'a>),
    Text(Bytes<'a>),
    #[cfg(feature = "decode")]
    Tar(Bytes<'a>),
}

#[cfg_attr(not(feature = "decode"), allow(unused_variables, clippy::never_loop, reason = "nothing is then decoded"))]
pub(super) fn decode<'a>(mut bytes: Bytes<'a>, settings: &Settings) -> io::Result<Decoded<'a>> {
    for layers in 0..MOST_LAYERS {
        let head = read_head(&mut bytes)?;
        let found = SIGNATURES.iter().find(|(signature, _)| head.len() >= signature.len() && agrees(&head, signature));
        let is_tar = is_tar(&head);
        let is_marked = head.starts_with(BYTE_ORDER_MARK);
        bytes = Box::new(Cursor::new(head).chain(bytes));
        match found.map(|(_, layer)| *layer).or(is_tar.then_some(Packing::Tar)) {
            Some(Packing::Unsupported { what, remedy }) => return Err(unsupported(what, remedy)),
            #[cfg(feature = "decode")]
            Some(Packing::Gzip) => bytes = compressed::gzip(bytes),
            #[cfg(feature = "decode")]
            Some(Packing::Zstd) => bytes = compressed::zstd(bytes)?,
            #[cfg(feature = "decode")]
            Some(Packing::Tar) => return Ok(Decoded::Tar(bytes)),
            #[cfg(feature = "decode")]
            Some(Packing::Utf16 { is_big_endian }) => {
                return Ok(converted(bytes, if is_big_endian { encoding_rs::UTF_16BE } else { encoding_rs::UTF_16LE }));
            }
            #[cfg(not(feature = "decode"))]
            Some(_) => return Err(unsupported("an archive, or UTF-16", "turn on tapevm's `decode` feature")),
            #[cfg(feature = "decode")]
            None if let (Some(encoding), false) = (settings.encoding, is_marked) => {
                return Ok(converted(bytes, encoding.0));
            }
            None => return Ok(if layers == 0 { Decoded::Plain(bytes) } else { Decoded::Text(bytes) }),
        }
    }
    Err(too_many_layers())
}

fn is_tar(head: &[u8]) -> bool {
    let has_checksum = || {
        let stated = str::from_utf8(&head[TAR_CHECKSUM]).ok()?.trim_matches([' ', '\0']);
        let summed = head.iter().enumerate().map(|(at, byte)| if TAR_CHECKSUM.contains(&at) { b' ' } else { *byte });
        Some(u32::from_str_radix(stated, 8).ok()? == summed.map(u32::from).sum::<u32>())
    };
    let has_magic = head.get(TAR_MAGIC.0..).is_some_and(|rest| rest.starts_with(TAR_MAGIC.1));
    head.contains(&0) && (has_magic || head.len() == TAR_HEADER && has_checksum() == Some(true))
}

pub(super) fn too_many_layers() -> io::Error {
    io::Error::new(ErrorKind::InvalidData, "it is packed too many times over")
}

fn unsupported(what: &str, remedy: &str) -> io::Error {
    io::Error::new(ErrorKind::Unsupported, format!("it is {what}; {remedy}"))
}

#[cfg(feature = "decode")]
fn converted<'a>(bytes: Bytes<'a>, encoding: &'static encoding_rs::Encoding) -> Decoded<'a> {
    Decoded::Text(Box::new(encoding::Converted::new(bytes, encoding)))
}

/// Reads no more than it takes to tell, since a pipe may pause after a very short record.
fn read_head(bytes: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    let is_open = |head: &[u8], signature: &[u8]| head.len() < signature.len() && agrees(head, signature);
    // A tar archive starts with a file's name, and NULs after that.
    let may_be_tar = |head: &[u8]| {
        let name = head.split(|byte| *byte == 0).next().unwrap_or_default();
        // `{0f8fad5b}.json` is a name, but `{}` and `{a:1}` are records.
        let is_record =
            name.starts_with(b"[") || name.starts_with(b"{}") || name.starts_with(b"{") && name.contains(&b':');
        let is_text = is_record || name.iter().any(|byte| b"\"\n\r\x1e".contains(byte));
        let is_other = SIGNATURES.iter().any(|(signature, _)| head.len() >= signature.len() && agrees(head, signature));
        head.len() < TAR_HEADER && !head.starts_with(b"\0") && !is_text && !is_other
    };
    while SIGNATURES.iter().any(|(signature, _)| is_open(&head, signature)) || may_be_tar(&head) {
        if bytes.take(1).read_to_end(&mut head)? == 0 {
            break;
        }
    }
    Ok(head)
}
