//! The `tclsh` child that evaluates SDC. `shell.tcl` is its half of the exchange.

use std::fmt::Write as _;
use std::io::{BufRead, BufReader, Write};
use std::sync::mpsc;
use std::thread;
use std::time::Instant;

use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::tools::TCLSH;

/// One SDC command, with its arguments already substituted.
pub struct Call<'a> {
    /// `file:line`.
    pub place: &'a str,
    /// The command as it is written. Empty but for an exception.
    pub written: &'a str,
    pub command: &'a str,
    pub arguments: &'a [String],
}

/// Evaluates `files` in order. Each of `commands` goes to `handle`, as do `read_file`, and
/// `set_variable` for a change of one of `variables`, which lists each name and its first value.
pub fn evaluate(
    files: &[String],
    commands: &[&str],
    variables: &[&str],
    mut handle: impl FnMut(Call) -> Result<String, String>,
) -> Result<()> {
    let shell = TCLSH
        .converse(limits::SDC_MEMORY)
        .map_err(|failure| Error::in_file(&files[0], format_args!("SDC is Tcl, and {failure}")))?;
    let _running = shell.child;
    let mut input = shell.input;
    let output = shell.output;
    let (sender, lines) = mpsc::channel();
    thread::spawn(move || {
        BufReader::new(output).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
    });
    // A failed write means that tclsh has ended, which the next read reports.
    let mut send = |text: String| _ = input.write_all(text.as_bytes());
    send(format!(
        "{}main; exit\n{}{}{}",
        include_str!("shell.tcl"),
        encode(commands),
        encode(variables),
        encode(files)
    ));

    let deadline = Instant::now() + limits::SDC_TIME;
    let mut place = files[0].clone();
    loop {
        let left = deadline.checked_duration_since(Instant::now()).ok_or(mpsc::RecvTimeoutError::Timeout);
        let line = left.and_then(|left| lines.recv_timeout(left)).map_err(|cause| {
            let cause = match cause {
                mpsc::RecvTimeoutError::Timeout => {
                    format!("the script still ran after the limit of {} s", limits::SDC_TIME.as_secs())
                }
                mpsc::RecvTimeoutError::Disconnected => {
                    "tclsh ended early, out of memory or older than 8.6".to_owned()
                }
            };
            Error::in_file(&place, format_args!("{cause}; look for an endless loop from here on"))
        })?;
        match &decode(&line)[..] {
            [kind, file, line, written, command, arguments @ ..] if kind == "call" => {
                place = if command == "read_file" { arguments.concat() } else { format!("{file}:{line}") };
                send(match handle(Call { place: &place, written, command, arguments }) {
                    Ok(value) => encode(&["ok", &value]),
                    Err(message) => encode(&["error", &message]),
                });
            }
            [kind, _, line, message] if kind == "failed" && line == "0" => return Err(Error::new(message)),
            [kind, file, line, message] if kind == "failed" => {
                let remedy = if message.contains("; ") {
                    ""
                } else if message.contains("env(") {
                    "; set that environment variable"
                } else {
                    "; correct the Tcl"
                };
                return Err(Error::new(format_args!(
                    "{file}:{line}: {}{remedy}",
                    message.replace('\n', " ")
                )));
            }
            [kind] if kind == "done" => return Ok(()),
            _ => {}
        }
    }
}

fn encode(words: &[impl AsRef<str>]) -> String {
    let mut line = String::new();
    for word in words {
        line.push_str(" x");
        word.as_ref().bytes().for_each(|byte| _ = write!(line, "{byte:02x}"));
    }
    line + "\n"
}

fn decode(line: &str) -> Vec<String> {
    let word = |word: &str| {
        let bytes =
            (1..word.len()).step_by(2).filter_map(|at| u8::from_str_radix(word.get(at..at + 2)?, 16).ok());
        String::from_utf8_lossy(&bytes.collect::<Vec<_>>()).into_owned()
    };
    line.split_whitespace().map(word).collect()
}
