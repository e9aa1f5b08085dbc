//! The one place that turns a file into text: unzipping, decoding and line ends.

mod format;

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;
use sha2::{Digest, Sha256};

use crate::base::error::{Error, Result};
use crate::base::limits;
pub use format::Format;

/// An input as UTF-8 text with `\n` line ends.
#[derive(Debug)]
pub struct Source {
    /// The path as messages print it.
    pub name: String,
    pub text: String,
}

/// What a report records about an input.
#[derive(Clone, Debug)]
pub struct Fingerprint {
    pub role: &'static str,
    pub path: PathBuf,
    /// Of the file as it is stored, so that `sha256sum` agrees.
    pub sha256: String,
}

const GZIP: [u8; 2] = [0x1f, 0x8b];

impl Source {
    /// Reads a file that must hold something. `role` says what it is for.
    pub fn read(path: &Path, role: &'static str) -> Result<(Source, Fingerprint)> {
        let (source, fingerprint) = Source::read_any(path, role)?;
        if source.text.trim_start().is_empty() {
            let message = format!("the {role} file is empty; check the step that writes it");
            return Err(Error::in_file(&source.name, message));
        }
        Ok((source, fingerprint))
    }

    /// Like [`Source::read`], but the file may be empty.
    pub fn read_any(path: &Path, role: &'static str) -> Result<(Source, Fingerprint)> {
        let name = path.display().to_string().replace('\n', "\\n");
        let bytes = read_stored(path).map_err(|cause| {
            let remedy = if cause.kind() == io::ErrorKind::InvalidData { "" } else { "; check the path" };
            Error::in_file(&name, format_args!("cannot read the {role} file: {cause}{remedy}"))
        })?;
        let fingerprint = Fingerprint { role, path: path.to_owned(), sha256: sha256(&bytes) };
        Ok((Source::from_bytes(name, bytes)?, fingerprint))
    }

    /// As much of a file as shows its [format](Source::format).
    pub fn read_start(path: &Path, role: &'static str) -> Result<Source> {
        let start = read_first_bytes(path)
            .ok()
            .and_then(|bytes| Source::from_bytes(path.display().to_string(), bytes).ok());
        match start.filter(|start| start.format().is_some()) {
            Some(start) => Ok(start),
            None => Ok(Source::read(path, role)?.0),
        }
    }

    /// Unzips and decodes the stored bytes of a file.
    pub fn from_bytes(name: String, mut bytes: Vec<u8>) -> Result<Source> {
        // A download can add a second layer.
        for _ in 0..2 {
            if bytes.starts_with(&GZIP) {
                bytes = unzip(&bytes).map_err(|message| Error::in_file(&name, message))?;
            }
        }
        let mut text = decode(bytes);
        if memchr::memchr(b'\r', text.as_bytes()).is_some() {
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
        }
        text.truncate(text.trim_end_matches(['\0', '\u{1a}']).len());
        let marks = text.len() - text.trim_start_matches('\u{feff}').len();
        text.drain(..marks);
        let source = Source { name, text };
        match memchr::memchr(0, source.text.as_bytes()) {
            Some(offset) => Err(source.error_at(offset, BINARY)),
            None => Ok(source),
        }
    }

    /// The line, counted from 1, that a byte of the text is on.
    pub fn line_at(&self, offset: usize) -> usize {
        let before = &self.text.as_bytes()[..offset.min(self.text.len())];
        1 + memchr::memchr_iter(b'\n', before).count()
    }

    /// An error on the line of a byte of the text.
    pub fn error_at(&self, offset: usize, message: impl std::fmt::Display) -> Error {
        Error::at_line(&self.name, self.line_at(offset), message)
    }
}

/// The SHA-256 digest, in hexadecimal.
pub fn sha256(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}

const BINARY: &str = "this is binary data, not text; give a text file, plain or gzipped";

fn too_large() -> String {
    format!(
        "it holds more than the limit of {} GiB; split it or leave out what is unused",
        limits::FILE_BYTES >> 30
    )
}

fn read_first_bytes(path: &Path) -> io::Result<Vec<u8>> {
    const ENOUGH: u64 = 64 << 10;
    let mut bytes = Vec::new();
    File::open(path)?.take(ENOUGH).read_to_end(&mut bytes)?;
    if bytes.starts_with(&GZIP) {
        bytes.clear();
        MultiGzDecoder::new(File::open(path)?).take(ENOUGH).read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

fn read_stored(path: &Path) -> io::Result<Vec<u8>> {
    let invalid = |message: String| io::Error::new(io::ErrorKind::InvalidData, message);
    let mut file = File::open(path)?;
    let size = file.metadata()?.len();
    if size > limits::FILE_BYTES {
        return Err(invalid(too_large()));
    }
    let mut bytes = Vec::with_capacity(size as usize + 1);
    // A device has no size, so look at its start before reading on.
    file.by_ref().take(64).read_to_end(&mut bytes)?;
    if bytes.starts_with(&[0; 8]) {
        return Err(invalid(BINARY.to_owned()));
    }
    file.take(limits::FILE_BYTES).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limits::FILE_BYTES { Err(invalid(too_large())) } else { Ok(bytes) }
}

/// Past a modest size the rest is counted before it is stored, so that a file over the limit is
/// refused without the memory.
fn unzip(zipped: &[u8]) -> Result<Vec<u8>, String> {
    const MODEST: u64 = 128 << 20;
    let damaged = |cause: io::Error| {
        format!("the gzip data is damaged or cut short ({cause}); fetch or write it again")
    };
    // The last four bytes state the size, which saves growing the buffer. They may be wrong.
    let stated = zipped.last_chunk().map_or(0, |&size| u32::from_le_bytes(size));
    let mut bytes = Vec::with_capacity(MODEST.min(stated.into()) as usize + 1);
    let mut decoder = MultiGzDecoder::new(zipped);
    decoder.by_ref().take(MODEST).read_to_end(&mut bytes).map_err(damaged)?;
    let rest = io::copy(&mut decoder.take(limits::FILE_BYTES), &mut io::sink()).map_err(damaged)?;
    if rest > 0 {
        let size = MODEST + rest;
        if size > limits::FILE_BYTES {
            return Err(format!("unzipped, {}", too_large()));
        }
        bytes = Vec::with_capacity(size as usize);
        MultiGzDecoder::new(zipped).read_to_end(&mut bytes).map_err(damaged)?;
    }
    Ok(bytes)
}

/// Every format starts with an ASCII character, so zero bytes show UTF-16 and UTF-32 even without
/// a byte-order mark. Bytes that are not UTF-8 are taken as Latin-1.
fn decode(bytes: Vec<u8>) -> String {
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        let units = bytes.as_chunks().0.iter().map(|&chunk| char::from_u32(unit(chunk)));
        units.map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units = char::decode_utf16(bytes.as_chunks().0.iter().map(|&chunk| unit(chunk)));
        units.map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [1..=127, 0, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=127, ..] => utf32(u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=127, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=127, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8(bytes).unwrap_or_else(|error| {
            let mut text = String::with_capacity(error.as_bytes().len());
            for chunk in error.as_bytes().utf8_chunks() {
                text.push_str(chunk.valid());
                text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
            }
            text
        }),
    }
}
