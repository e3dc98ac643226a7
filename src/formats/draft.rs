//! Writing a file so that a full disk or a kill leaves the old one whole: a draft beside it is
//! filled, and then takes its name.

use std::fs::{self, File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

/// Replaces the file at `path` by one that `fill` has written.
pub fn replace(path: &Path, fill: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    match regular_target(path) {
        Some(target) => replace_regular(&target, fill),
        None => fill(&mut OpenOptions::new().append(true).open(path)?),
    }
}

/// The file that `path` leads to through links. A device, a pipe or an open descriptor such as
/// `/dev/stdout` has none: it is written in place.
fn regular_target(path: &Path) -> Option<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut target = path.to_owned();
    for _ in 0..MOST_LINKS {
        if is_special(&target) {
            return None;
        }
        match fs::symlink_metadata(&target) {
            Ok(found) if found.is_symlink() => {
                target = target.parent()?.join(fs::read_link(&target).ok()?);
            }
            Ok(found) if !found.is_file() => return None,
            _ => return Some(target),
        }
    }
    None
}

/// Whether the name alone shows that this is no regular file, where its metadata would mislead.
#[cfg(not(windows))]
fn is_special(path: &Path) -> bool {
    path.starts_with("/dev/fd") || path.starts_with("/proc")
}

/// In full, `NUL` and `CON` are `\\.\NUL` and `\\.\CON`, and pipes lie under `\\.\pipe`.
#[cfg(windows)]
fn is_special(path: &Path) -> bool {
    use std::path::{Component, Prefix};
    let Ok(full) = std::path::absolute(path) else { return false };
    let Some(Component::Prefix(prefix)) = full.components().next() else { return false };
    let Prefix::DeviceNS(name) = prefix.kind() else { return false };
    full.file_name().is_none() || name.eq_ignore_ascii_case("pipe")
}

fn replace_regular(
    target: &Path,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    let permissions = fs::metadata(target).ok().map(|old| old.permissions());
    if permissions.as_ref().is_some_and(|old| old.readonly()) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
    }
    let (draft, mut file) = create_draft(target)?;
    if let Some(permissions) = permissions {
        // Some file systems have no permissions to keep.
        let _ = file.set_permissions(permissions);
    }
    let mut draft = Draft(Some(draft));
    fill(&mut file).and(close(file))?;
    draft.0.iter().try_for_each(|draft| fs::rename(draft, target))?;
    draft.0 = None;
    Ok(())
}

/// Removes an unfinished draft, also when the call runs out of memory.
struct Draft(Option<PathBuf>);

impl Drop for Draft {
    fn drop(&mut self) {
        self.0.iter().for_each(|draft| drop(fs::remove_file(draft)));
    }
}

fn create_draft(target: &Path) -> io::Result<(PathBuf, File)> {
    static DRAFTS: AtomicU64 = AtomicU64::new(0);
    loop {
        let number = DRAFTS.fetch_add(1, Ordering::Relaxed);
        let draft = target.with_file_name(format!(".dikin-{}-{number}.tmp", std::process::id()));
        match File::create_new(&draft) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => return Ok((draft, created?)),
        }
    }
}

/// A network file system may report a full disk only now, and dropping the file would hide that.
#[cfg(unix)]
fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is ours, and is not used again.
    if unsafe { libc::close(std::os::fd::IntoRawFd::into_raw_fd(file)) } != 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(())
}

#[cfg(not(unix))]
fn close(file: File) -> io::Result<()> {
    file.sync_all()
}
