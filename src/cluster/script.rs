//! Batch scripts, with every path quoted so that neither the shell nor `sbatch` takes it for code.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;

use super::FORMAT_VERSION;

pub struct Script(Vec<u8>);

impl Script {
    pub fn new() -> Self {
        let origin = format!("Written by `pipeline run --executor slurm`, format version {FORMAT_VERSION}");
        Self(format!("#!/bin/sh\n# {origin}\n").into())
    }

    pub fn code(mut self, code: &str) -> Self {
        self.0.extend(code.as_bytes());
        self
    }

    /// Adds one quoted word. `sbatch` also reads the script, so the quotes close and reopen after a line
    /// break: no line can then pass for a directive, nor a CR LF for a DOS line end.
    pub fn text(mut self, text: impl AsRef<OsStr>) -> Self {
        self.0.push(b'\'');
        for &byte in text.as_ref().as_bytes() {
            match byte {
                b'\'' => self.0.extend(br"'\''"),
                b'\n' | b'\r' => self.0.extend([byte, b'\'', b'\'']),
                _ => self.0.push(byte),
            }
        }
        self.code("'")
    }

    /// Exports this process's search path for shared libraries. Under `--export=NONE` a job would not inherit it,
    /// and a cluster's HDF5 is often found no other way.
    pub fn with_library_path(mut self) -> Self {
        for name in ["LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH"] {
            if let Some(path) = std::env::var_os(name) {
                self = self.code(&format!("export {name}=")).text(path).code("\n");
            }
        }
        self
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }
}

/// The `--output` option for the file `pattern` in `folder`, which takes Slurm's own messages.
///
/// No pattern can name a path with a backslash. Scripts open their logs themselves, so only those
/// messages are then lost.
pub fn output_option(folder: &Path, pattern: &str) -> OsString {
    let folder = folder.as_os_str().as_bytes();
    if folder.contains(&b'\\') {
        return "--output=/dev/null".into();
    }
    let escaped = folder.split(|&byte| byte == b'%').collect::<Vec<_>>().join(&b"%%"[..]);
    OsString::from_vec([b"--output=", &escaped[..], b"/", pattern.as_bytes()].concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shell_reads_back_every_byte() {
        let text: Vec<u8> = (1..=255).chain(*b"\r\n#SBATCH '$(false)' \\").collect();
        let script = Script::new().code("printf %s ").text(OsStr::from_bytes(&text));
        let shell =
            std::process::Command::new("sh").arg("-c").arg(OsStr::from_bytes(script.bytes())).output();
        assert_eq!(shell.unwrap().stdout, text);
        assert!(!script.bytes().windows(2).any(|pair| pair == b"\r\n"));
        assert!(!script.bytes().windows(3).any(|start| start == b"\n#S"));
    }
}
