//! The files of a tar archive, as it streams by.

use crate::input::inputs::{Bytes, is_litter};
use crate::platform::threads::lock;
use std::io::{self, ErrorKind, Read};
use std::sync::{Arc, Mutex};
use tar::{EntryType, Header};

const BLOCK: u64 = 512;
/// Of a long name, or of the extended attributes of one file.
const LONGEST_EXTENSION: u64 = 1 << 20;

pub(crate) struct Tar<'a>(Arc<Mutex<Entries<'a>>>);

struct Entries<'a> {
    /// It ends with the current file.
    bytes: io::Take<Bytes<'a>>,
    /// How much lies between that and the next header.
    padding: u64,
    /// Reading has failed, and the reason has been given.
    is_broken: bool,
}

impl<'a> Tar<'a> {
    pub(crate) fn new(bytes: Bytes<'a>) -> Self {
        Self(Arc::new(Mutex::new(Entries { bytes: bytes.take(0), padding: 0, is_broken: false })))
    }

    /// The next regular file's name and bytes. Those of the last can then no longer be read.
    pub(crate) fn next_file(&mut self) -> io::Result<Option<(String, Bytes<'a>)>> {
        let mut entries = lock(&self.0);
        let name = if entries.is_broken { Ok(None) } else { entries.next_name() };
        entries.is_broken |= name.is_err();
        Ok(name?.map(|name| (name, Box::new(FileBytes(Arc::clone(&self.0))) as _)))
    }
}

impl Entries<'_> {
    fn next_name(&mut self) -> io::Result<Option<String>> {
        let mut long_name = None;
        let mut long_size = None;
        while let Some(header) = self.next_header()? {
            let kind = header.entry_type();
            let is_extension = matches!(kind, EntryType::GNULongName | EntryType::GNULongLink | EntryType::XHeader);
            let size = long_size.take_if(|_| !is_extension).map_or_else(|| header.entry_size().map_err(damaged), Ok)?;
            self.bytes.set_limit(size);
            self.padding = size.wrapping_neg() % BLOCK;
            if is_extension {
                let mut text = Vec::new();
                self.take(LONGEST_EXTENSION).read_to_end(&mut text)?;
                if kind == EntryType::GNULongName {
                    long_name = text.split(|byte| *byte == 0).next().map(Vec::from);
                }
                for (key, value) in pax_attributes(&text).filter(|_| kind == EntryType::XHeader) {
                    match key {
                        b"path" => long_name = Some(value.into()),
                        b"size" => long_size = str::from_utf8(value).ok().and_then(|size| size.parse().ok()),
                        _ if key.starts_with(b"GNU.sparse.") => return Err(sparse()),
                        _ => {}
                    }
                }
                continue;
            } else if kind == EntryType::GNUSparse {
                return Err(sparse());
            }
            let name =
                String::from_utf8_lossy(&long_name.take().unwrap_or_else(|| header.path_bytes().into())).into_owned();
            if matches!(kind, EntryType::Regular | EntryType::Continuous)
                && !name.rsplit('/').next().is_some_and(is_litter)
            {
                return Ok(Some(name));
            }
        }
        Ok(None)
    }

    /// Blocks of zeros end an archive, but another may follow it.
    fn next_header(&mut self) -> io::Result<Option<Header>> {
        self.bytes.set_limit(self.bytes.limit().saturating_add(std::mem::take(&mut self.padding)));
        io::copy(self, &mut io::sink())?;
        let mut block = Vec::new();
        while block.iter().all(|byte| *byte == 0) {
            block.clear();
            if self.bytes.get_mut().take(BLOCK).read_to_end(&mut block)? == 0 {
                return Ok(None);
            }
        }
        if block.len() < BLOCK as usize {
            return Err(cut_off());
        }
        let mut header = Header::from_byte_slice(&block).clone();
        let stated = header.cksum().map_err(damaged)?;
        header.set_cksum();
        if header.cksum()? == stated { Ok(Some(header)) } else { Err(damaged("a header has the wrong checksum")) }
    }
}

impl Read for Entries<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let outcome = match self.bytes.read(buffer) {
            Ok(0) if self.bytes.limit() > 0 && !buffer.is_empty() => Err(cut_off()),
            outcome => outcome,
        };
        self.is_broken |= outcome.as_ref().is_err_and(|error| error.kind() != ErrorKind::Interrupted);
        outcome
    }
}

struct FileBytes<'a>(Arc<Mutex<Entries<'a>>>);

impl Read for FileBytes<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        lock(&self.0).read(buffer)
    }
}

/// Each is its length, a blank, `key=value` and a newline. A value may have newlines of its own.
fn pax_attributes(mut text: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let blank = memchr::memchr(b' ', text)?;
        let length = str::from_utf8(&text[..blank]).ok()?.parse().ok()?;
        let pair = text.split_off(..length)?.get(blank + 1..)?.strip_suffix(b"\n")?;
        let sign = memchr::memchr(b'=', pair)?;
        Some((&pair[..sign], &pair[sign + 1..]))
    })
}

fn cut_off() -> io::Error {
    io::Error::new(ErrorKind::UnexpectedEof, "the tar archive is cut off")
}

fn damaged(reason: impl std::fmt::Display) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, format!("the tar archive is damaged: {reason}"))
}

fn sparse() -> io::Error {
    io::Error::new(ErrorKind::Unsupported, "the tar archive holds a sparse file; pipe it through `tar -xO`")
}
