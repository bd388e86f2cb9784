//! The decompressors, with their errors in plain words.

use crate::input::inputs::Bytes;
use flate2::bufread::GzDecoder;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use zstd::stream::raw::{DParameter, Operation};

/// The window of `zstd --long=31`, or the most that 32 bits allow. Memory is taken only as the text fills it.
const LARGEST_WINDOW_BITS: u32 = if usize::BITS == 64 { 31 } else { 30 };

pub(super) fn gzip(bytes: Bytes<'_>) -> Bytes<'_> {
    Box::new(Worded("gzip", GzipMembers(Some(GzDecoder::new(BufReader::with_capacity(32 << 10, bytes))))))
}

pub(super) fn zstd(bytes: Bytes<'_>) -> io::Result<Bytes<'_>> {
    let mut decoder = zstd::stream::raw::Decoder::new()?;
    decoder.set_parameter(DParameter::WindowLogMax(LARGEST_WINDOW_BITS))?;
    let bytes = BufReader::with_capacity(128 << 10, bytes);
    Ok(Box::new(Worded("zstd", ZstdFrames { bytes, decoder, is_between_frames: true, may_hold_text: false })))
}

/// Tapes and block devices leave zeros after an archive. Says whether anything follows them.
fn skip_zeros(bytes: &mut BufReader<Bytes<'_>>) -> io::Result<bool> {
    while let zeros @ 1.. = bytes.fill_buf()?.iter().take_while(|byte| **byte == 0).count() {
        bytes.consume(zeros);
    }
    Ok(!bytes.buffer().is_empty())
}

struct ZstdFrames<'a> {
    bytes: BufReader<Bytes<'a>>,
    decoder: zstd::stream::raw::Decoder<'static>,
    is_between_frames: bool,
    /// The last call filled its buffer. To ask a pipe for more first could keep that text waiting.
    may_hold_text: bool,
}

impl Read for ZstdFrames<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !buffer.is_empty() && (!self.is_between_frames || skip_zeros(&mut self.bytes)?) {
            if !self.may_hold_text && self.bytes.fill_buf()?.is_empty() {
                return Err(ErrorKind::UnexpectedEof.into());
            }
            let status = self.decoder.run_on_buffers(self.bytes.buffer(), buffer)?;
            self.bytes.consume(status.bytes_read);
            self.is_between_frames = status.remaining == 0;
            self.may_hold_text = status.bytes_written == buffer.len();
            if status.bytes_written > 0 {
                return Ok(status.bytes_written);
            }
        }
        Ok(0)
    }
}

struct GzipMembers<'a>(Option<GzDecoder<BufReader<Bytes<'a>>>>);

impl Read for GzipMembers<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = self.0.as_mut().filter(|_| !buffer.is_empty()) {
            if let count @ 1.. = member.read(buffer)? {
                return Ok(count);
            }
            let has_more = skip_zeros(member.get_mut())?;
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
