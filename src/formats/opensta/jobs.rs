//! The folder that OpenSTA works in: plain copies of the inputs, and the jobs for `run.tcl`.

use std::fmt::Write as _;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::sync::Mutex;

use crate::base::error::{Error, Result};
use crate::base::leftovers::WorkFolder;

/// Lines of words in hex, so that no name can be taken for Tcl.
#[derive(Default)]
pub struct Jobs(String);

impl Jobs {
    /// Adds a call of one of the script's procedures.
    pub fn add(&mut self, procedure: &str, arguments: impl IntoIterator<Item = impl AsRef<str>>) {
        self.add_word(procedure);
        for argument in arguments {
            self.add_word(argument.as_ref());
        }
        self.0.push('\n');
    }

    fn add_word(&mut self, word: &str) {
        self.0.push_str(" x");
        for byte in word.bytes() {
            _ = write!(self.0, "{byte:02x}");
        }
    }
}

/// A temporary folder, which is removed when this is dropped.
pub struct Scratch {
    folder: WorkFolder,
    copies: Mutex<Vec<Copy>>,
}

/// A file in the folder, and what the user calls its original.
struct Copy {
    file: String,
    original: String,
}

fn failure(cause: io::Error) -> Error {
    Error::new(format_args!("cannot use a temporary folder for OpenSTA: {cause}; set TMPDIR"))
}

impl Scratch {
    pub fn new() -> Result<Scratch> {
        let folder = WorkFolder::new().map_err(failure)?;
        Ok(Scratch { folder, copies: Mutex::default() })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Writes a file from its pieces.
    pub fn write(&self, name: &str, pieces: &[&str]) -> Result<()> {
        let mut file = File::create(self.path().join(name)).map_err(failure)?;
        pieces.iter().try_for_each(|piece| file.write_all(piece.as_bytes())).map_err(failure)
    }

    /// Writes an input under a harmless name, and returns that name.
    pub fn copy(&self, original: &str, extension: &str, pieces: &[&str]) -> Result<String> {
        let mut copies = self.copies.lock().map_err(Error::internal)?;
        let file = format!("truedelay_{}.{extension}", copies.len());
        self.write(&file, pieces)?;
        copies.push(Copy { file: file.clone(), original: original.to_owned() });
        Ok(file)
    }

    /// Makes a job file appear whole, since the script is waiting for it.
    pub fn submit(&self, name: &str, jobs: Jobs) -> Result<()> {
        self.write("draft", &[&jobs.0])?;
        fs::rename(self.path().join("draft"), self.path().join(name)).map_err(failure)
    }

    /// A message of OpenSTA's, with the user's names for the files.
    pub fn with_real_names(&self, message: &str) -> String {
        let copies = self.copies.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        copies.iter().fold(message.to_owned(), |message, copy| message.replace(&copy.file, &copy.original))
    }
}
