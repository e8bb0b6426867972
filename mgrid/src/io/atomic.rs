//! Writes that happen wholly or not at all.

use super::messages::system_error;
use crate::error::{Error, ErrorKind, Result};
use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// As many links as Linux follows.
const MAX_LINKS: usize = 40;

/// Has `fill` write a temporary file beside `path`, which then takes the place of `path`.
pub(crate) fn write(path: &Path, fill: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>) -> Result<()> {
    let target = follow_links(path)?;
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if !folder.is_dir() {
        return Err(refusal(format!("there is no folder `{}`. Create it first.", folder.display())));
    }
    let permissions = permissions_to_keep(&target)?;
    let replace = || {
        // `File::create_new` gives the usual permissions, where a temporary file's own are private.
        let draft =
            tempfile::Builder::new().prefix(".mgrid-").make_in(folder, |path| File::create_new(path))?;
        if let Some(permissions) = permissions {
            // Some file systems have no permissions to set.
            draft.as_file().set_permissions(permissions).ok();
        }
        let mut output = BufWriter::with_capacity(1 << 16, draft.as_file());
        fill(&mut output)?;
        output.flush()?;
        drop(output);
        sync(draft.as_file())?;
        draft.persist(&target)?;
        Ok(())
    };
    replace().map_err(system_error)
}

/// Waits for the data to reach the disk, where the file system can tell. Many network shares cannot.
fn sync(file: &File) -> io::Result<()> {
    /// "Not a function of this device" and "not supported", which have no kind of their own.
    const CANNOT: [i32; 2] = if cfg!(windows) {
        [1, 50]
    } else if cfg!(target_os = "linux") {
        [25, 95]
    } else {
        [25, 45]
    };
    let cannot_sync = |error: &io::Error| {
        matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput)
            || error.raw_os_error().is_some_and(|code| CANNOT.contains(&code))
    };
    file.sync_all().or_else(|error| if cannot_sync(&error) { Ok(()) } else { Err(error) })
}

/// The file that `path` leads to, which need not exist. Renaming onto a link would break it.
fn follow_links(path: &Path) -> Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let Ok(next) = fs::read_link(&path) else { return Ok(path) };
        path.pop();
        path.push(next);
    }
    Err(refusal("its symbolic links form a loop. Choose another name."))
}

/// A rename asks only the folder's consent, so this refuses what a plain write could not replace.
fn permissions_to_keep(target: &Path) -> Result<Option<Permissions>> {
    let Ok(existing) = fs::metadata(target) else { return Ok(None) };
    if !existing.is_file() {
        return Err(refusal("it is a folder, pipe or device. Give the name of a file."));
    }
    if existing.permissions().readonly() {
        return Err(refusal("it is read-only. Make it writable, or choose another name."));
    }
    File::options().write(true).open(target).map_err(system_error)?;
    Ok(Some(existing.permissions()))
}

fn refusal(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Io, message)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_that_fails_half_way_leaves_the_old_file_and_no_other() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("result");
        fs::write(&path, "old").unwrap();
        let outcome = write(&path, |output| {
            output.write_all(&[0; 200_000])?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Io);
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_file_that_cannot_sync_is_no_failure() {
        let pipe = File::from(std::os::fd::OwnedFd::from(io::pipe().unwrap().1));
        assert!(pipe.sync_all().is_err() && sync(&pipe).is_ok());
    }
}
