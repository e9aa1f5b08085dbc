//! The forms in which a command writes its result, and where each goes.

use std::path::{Path, PathBuf};

use super::options::Inputs;
use super::output::{self, Destination};
use crate::base::error::{Error, Result};
use crate::job::load::Loaded;

/// Writes one form of a result.
pub type Writer<R> = fn(&R) -> Result<Vec<u8>>;

/// The outputs that the user has asked for, each with its writer.
pub struct OutputFiles<R> {
    destinations: Vec<Destination>,
    writers: Vec<Writer<R>>,
}

impl<R> OutputFiles<R> {
    /// Claims each path that is given, and refuses one that is an input or another output. The first
    /// form goes to standard output, unless it has a path or another form goes there.
    pub fn claim(all: &[(&Option<PathBuf>, Writer<R>)], inputs: &Inputs) -> Result<Self> {
        let mut files = OutputFiles { destinations: Vec::new(), writers: Vec::new() };
        for &(path, writer) in all {
            path.iter().try_for_each(|path| files.add(path, writer, inputs))?;
        }
        if let [(None, writer), ..] = *all
            && !files.destinations.contains(&Destination::Stdout)
        {
            files.add(Path::new("-"), writer, inputs)?;
        }
        Ok(files)
    }

    fn add(&mut self, path: &Path, writer: Writer<R>, inputs: &Inputs) -> Result<()> {
        let destination = Destination::claim(path)?;
        destination.spare(inputs.paths())?;
        if self.destinations.contains(&destination)
            && !matches!(destination, Destination::Stream(_) | Destination::Descriptor(_))
        {
            let message = "two outputs would go to it; give each its own path";
            return Err(Error::in_file(&path.display().to_string(), message));
        }
        self.destinations.push(destination);
        self.writers.push(writer);
        Ok(())
    }

    /// SDC can read files that the command line does not name.
    pub fn spare_sourced(&self, loaded: &Loaded) -> Result<()> {
        self.spare(loaded.fingerprints.iter().map(|input| &input.path))
    }

    /// Refuses an output that is one of `inputs`.
    pub fn spare<'a>(&self, inputs: impl Iterator<Item = &'a PathBuf> + Clone) -> Result<()> {
        self.destinations
            .iter()
            .try_for_each(|destination| destination.spare(inputs.clone().map(PathBuf::as_path)))
    }

    pub fn write(&self, result: &R) -> Result<()> {
        let files = self.destinations.iter().zip(&self.writers);
        let contents = files.map(|(destination, writer)| Ok((destination, writer(result)?)));
        output::write_all(&contents.collect::<Result<Vec<_>>>()?)
    }
}
