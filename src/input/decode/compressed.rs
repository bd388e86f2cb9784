//! The decompressors, with their errors in plain words.

use crate::input::inputs::Bytes;
use flate2::bufread::GzDecoder;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};

/// The window of `zstd --long=31`, or the most that 32 bits allow. Memory is taken only as the text fills it.
const LARGEST_WINDOW_BITS: u32 = if usize::BITS == 64 { 31 } else { 30 };

pub(super) fn gzip(bytes: Bytes<'_>) -> Bytes<'_> {
    Box::new(Worded("gzip", GzipMembers(Some(GzDecoder::new(BufReader::with_capacity(32 << 10, bytes))))))
}

pub(super) fn zstd(bytes: Bytes<'_>) -> io::Result<Bytes<'_>> {
    let mut decoder = zstd::Decoder::new(bytes)?;
    decoder.window_log_max(LARGEST_WINDOW_BITS)?;
    Ok(Box::new(Worded("zstd", decoder)))
}

/// The members of a gzip archive. Tapes and block devices leave zeros after them.
struct GzipMembers<'a>(Option<GzDecoder<BufReader<Bytes<'a>>>>);

impl Read for GzipMembers<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = self.0.as_mut().filter(|_| !buffer.is_empty()) {
            if let count @ 1.. = member.read(buffer)? {
                return Ok(count);
            }
            let rest = member.get_mut();
            while let zeros @ 1.. = rest.fill_buf()?.iter().take_while(|byte| **byte == 0).count() {
                rest.consume(zeros);
            }
            let has_more = !rest.buffer().is_empty();
            self.0 = self.0.take().filter(|_| has_more).map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}

struct Worded<R>(&'static str, R);

impl<R: Read> Read for Worded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let format = self.0;
        self.1.read(buffer).map_err(|error| {
            let problem = match error.to_string() {
                _ if error.raw_os_error().is_some() => return error,
                _ if error.kind() == ErrorKind::UnexpectedEof => "is cut off".to_owned(),
                // zstd states its reasons only as text.
                words if words.contains("too much memory") => {
                    format!("has a window of over 2^{LARGEST_WINDOW_BITS} bytes")
                }
                words if words.contains("not enough memory") => "needs more memory than the system gives".to_owned(),
                words => format!("is damaged: {words}"),
            };
            io::Error::new(error.kind(), format!("the {format} archive {problem}"))
        })
    }
}
