//! The files that `--output` asks for.

use super::Result;
use mgrid::Dataset;
use std::path::{Path, PathBuf};

#[derive(Clone)]
pub struct Outputs(Vec<PathBuf>);

impl Outputs {
    /// Refuses a file that could not be written, now and not after a long solve.
    pub fn checked(paths: &[PathBuf]) -> Result<Self> {
        for path in paths {
            check(path).map_err(|cause| format!("cannot write `{}`: {cause}", path.display()))?;
        }
        Ok(Self(paths.to_vec()))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The same files with `_tag` before their extensions.
    pub fn tagged(&self, tag: &str) -> Result<Self> {
        let tagged = |path: &PathBuf| {
            let mut name = path.file_stem().unwrap_or_default().to_owned();
            name.push(format!("_{tag}."));
            name.push(path.extension().unwrap_or_default());
            path.with_file_name(name)
        };
        Self::checked(&self.0.iter().map(tagged).collect::<Vec<_>>())
    }

    /// The files for one of several `cases`. Only in a sweep do they need a tag to tell them apart.
    pub fn for_case(&self, tag: &str, cases: usize) -> Result<Self> {
        if cases > 1 { self.tagged(tag) } else { Ok(self.clone()) }
    }

    /// The files with this extension, and the others.
    pub fn split(&self, wanted: &str) -> [Self; 2] {
        let (these, others) = self.0.iter().cloned().partition(|path| extension(path) == wanted);
        [Self(these), Self(others)]
    }

    pub fn write(&self, save: impl Fn(&Path) -> mgrid::Result<()>) -> Result {
        Ok(self.0.iter().try_for_each(|path| save(path))?)
    }

    pub fn save<const D: usize>(&self, dataset: &Dataset<D>) -> Result {
        self.write(|path| dataset.save(path))
    }
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn check(path: &Path) -> std::result::Result<(), String> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if !["npy", "nc", "vti", "vtr", "png"].contains(&&*extension(path)) {
        return Err("the extension names no format. Use .npy, .nc, .vti or .png.".into());
    } else if !folder.is_dir() {
        return Err(format!("there is no folder `{}`. Make it first.", folder.display()));
    }
    match path.metadata() {
        Ok(found) if found.is_dir() => Err("it is a folder. Name a file.".into()),
        Ok(found) if found.permissions().readonly() => Err("it is read-only. Name another file.".into()),
        _ => tempfile::tempfile_in(folder)
            .map(drop)
            .map_err(|error| format!("{}. Use another folder.", error.kind())),
    }
}
