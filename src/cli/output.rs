//! Writes outputs so that a failed or killed run leaves earlier files whole.

use std::fs::{self, OpenOptions, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::base::error::{Error, Result};
use crate::base::leftovers::{Leftover, Tracked};

/// Where one output goes.
#[derive(Debug, PartialEq)]
pub enum Destination {
    Stdout,
    /// Another descriptor that is open already, such as standard error. It is added to, and never replaced.
    Descriptor(PathBuf),
    /// A device or a pipe, which cannot be replaced.
    Stream(PathBuf),
    /// With its links resolved.
    File(PathBuf),
}

fn failure(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::in_file(
        &path.display().to_string(),
        format_args!("cannot write it: {cause}; check the folder, its permissions and its free space"),
    )
}

impl Destination {
    /// Checks now that the path can be written, so that no solving is wasted. `-` is standard output.
    pub fn claim(path: &Path) -> Result<Destination> {
        if ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].map(Path::new).contains(&path) {
            return Ok(Destination::Stdout);
        }
        if is_descriptor(path) {
            return fs::metadata(path)
                .map(|_| Destination::Descriptor(path.to_owned()))
                .map_err(|cause| failure(path, cause));
        }
        let resolved = match fs::metadata(path) {
            Ok(found) if found.is_dir() => return Err(failure(path, "it is a folder")),
            Ok(found) if !found.is_file() => return Ok(Destination::Stream(path.to_owned())),
            Ok(_) => OpenOptions::new().append(true).open(path).and_then(|_| path.canonicalize()),
            Err(cause)
                if cause.kind() != io::ErrorKind::NotFound
                    || path.as_os_str().as_encoded_bytes().ends_with(b"/") =>
            {
                Err(cause)
            }
            Err(cause) => {
                path.file_name().ok_or(cause).and_then(|name| Ok(folder(path).canonicalize()?.join(name)))
            }
        };
        let resolved = resolved.map_err(|cause| failure(path, cause))?;
        temporary(&resolved).map_err(|cause| failure(path, cause.kind()))?;
        Ok(Destination::File(resolved))
    }

    /// Refuses to overwrite one of `inputs`, under any name.
    pub fn spare<'a>(&self, mut inputs: impl Iterator<Item = &'a Path>) -> Result<()> {
        let identity = |path: &Path| fs::metadata(path).ok().map(|found| (found.dev(), found.ino()));
        match self {
            Destination::File(path)
                if identity(path).is_some_and(|own| inputs.any(|input| identity(input) == Some(own))) =>
            {
                Err(Error::in_file(
                    &path.display().to_string(),
                    "it is both an input and an output; write to another path",
                ))
            }
            _ => Ok(()),
        }
    }
}

fn is_standard_error(path: &Path) -> bool {
    ["/dev/stderr", "/dev/fd/2", "/proc/self/fd/2"].map(Path::new).contains(&path)
}

fn is_descriptor(path: &Path) -> bool {
    is_standard_error(path) || path.starts_with("/dev/fd") || path.starts_with("/proc/self/fd")
}

fn append(path: &Path, content: &[u8]) -> io::Result<()> {
    match is_standard_error(path) {
        true => io::stderr().write_all(content),
        false => OpenOptions::new().append(true).open(path)?.write_all(content),
    }
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn temporary(path: &Path) -> io::Result<Tracked<NamedTempFile>> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".truedelay-").permissions(Permissions::from_mode(0o666));
    Tracked::new(|| builder.tempfile_in(folder(path)), |file| Leftover::Path(file.path().to_owned()))
}

/// Writes every file beside its destination, and only then moves them all into place.
pub fn write_all(outputs: &[(&Destination, Vec<u8>)]) -> Result<()> {
    let mut ready = Vec::new();
    for (destination, content) in outputs {
        if let Destination::File(path) = destination {
            let write = |mut file: Tracked<NamedTempFile>| {
                file.value.as_file_mut().write_all(content)?;
                if let Ok(old) = fs::metadata(path) {
                    file.value.as_file().set_permissions(old.permissions())?;
                }
                file.value.as_file().sync_data().map(|()| file)
            };
            ready.push((path, temporary(path).and_then(write).map_err(|cause| failure(path, cause))?));
        }
    }
    for (path, file) in ready {
        file.value.persist(path).map_err(|cause| failure(path, cause.error))?;
    }
    for (destination, content) in outputs {
        let (path, written) = match destination {
            Destination::File(_) => continue,
            Destination::Stdout => (
                Path::new("standard output"),
                io::stdout().write_all(content).and_then(|()| io::stdout().flush()),
            ),
            Destination::Descriptor(path) => (path.as_path(), append(path, content)),
            Destination::Stream(path) => (path.as_path(), fs::write(path, content)),
        };
        // A reader that has left, as `head` does, is no fault.
        written.or_else(|cause| {
            if cause.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(failure(path, cause)) }
        })?;
    }
    Ok(())
}
