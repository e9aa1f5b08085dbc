//! The `tclsh` child that evaluates SDC. `shell.tcl` is its half of the exchange.

use std::io::{BufRead, BufReader, Write};
use std::process::ChildStdout;
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use crate::base::error::{Error, Result};
use crate::base::{limits, system};
use crate::tools::{Allowance, TCLSH};

/// How often the limits are looked at while the shell is silent.
const POLL: Duration = Duration::from_millis(50);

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
    allowance: Allowance,
    mut handle: impl FnMut(Call) -> Result<String, String>,
) -> Result<()> {
    let shell = TCLSH
        .converse(limits::SDC_MEMORY)
        .map_err(|failure| Error::in_file(&files[0], format_args!("SDC is Tcl, and {failure}")))?;
    let _running = shell.child;
    let mut input = shell.input;
    let mut output = BufReader::new(shell.output);
    // A failed write means that tclsh has ended, which the next read reports.
    let mut send = |text: String| _ = input.write_all(text.as_bytes());
    send(format!(
        "{}main; exit\n{}{}{}",
        include_str!("shell.tcl"),
        encode(commands),
        encode(variables),
        encode(files)
    ));

    let mut patience = Patience::new(allowance);
    let mut place = files[0].clone();
    loop {
        let line = patience.next_line(&mut output).map_err(|cause| Error::in_file(&place, cause))?;
        match &decode(&line)[..] {
            [kind, file, line, written, command, arguments @ ..] if kind == "call" => {
                place = if command == "read_file" { arguments.concat() } else { format!("{file}:{line}") };
                send(match handle(Call { place: &place, written, command, arguments }) {
                    Ok(value) => {
                        if command == "read_file" {
                            patience.allow_for(&place, &value);
                        }
                        encode(&["ok", &value])
                    }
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

/// How long the script may take. Only its size and the run's time limit tell a long one from an endless one.
struct Patience {
    started: Instant,
    for_script: Duration,
    files: FxHashSet<String>,
    deadline: Option<Instant>,
}

impl Patience {
    fn new(allowance: Allowance) -> Patience {
        let deadline = allowance.deadline_from_now();
        Patience {
            started: Instant::now(),
            for_script: limits::SDC_TIME,
            files: FxHashSet::default(),
            deadline,
        }
    }

    /// A file counts once, however often it is sourced.
    fn allow_for(&mut self, file: &str, text: &str) {
        if self.files.insert(file.to_owned()) {
            self.for_script += limits::SDC_TIME_PER_BYTE.mul_f64(text.len() as f64);
        }
    }

    /// The shell's next message, or why there is none. It writes each one whole.
    fn next_line(&self, output: &mut BufReader<ChildStdout>) -> Result<String, String> {
        const REMEDY: &str = "look for an endless loop from here on";
        loop {
            let now = Instant::now();
            if self.deadline.is_some_and(|deadline| now >= deadline) {
                return Err(format!(
                    "the script still ran at the time limit; raise --time-limit, or {REMEDY}"
                ));
            }
            if now >= self.started + self.for_script {
                let seconds = self.for_script.as_secs();
                return Err(format!("the script still ran after the limit of {seconds} s; {REMEDY}"));
            }
            if !output.buffer().is_empty() || system::wait_for_input(output.get_ref(), POLL) {
                break;
            }
        }
        let mut line = String::new();
        match output.read_line(&mut line) {
            Ok(1..) => Ok(line),
            _ => Err(format!("tclsh ended early, out of memory or older than 8.6; {REMEDY}")),
        }
    }
}

/// A message's line: its words with tabs between them. `%` escapes those that have a meaning here.
fn encode(words: &[impl AsRef<str>]) -> String {
    let mut line = String::new();
    for word in words {
        line.push('\t');
        line += &word.as_ref().replace('%', "%p").replace('\t', "%t").replace('\n', "%n");
    }
    line + "\n"
}

fn decode(line: &str) -> Vec<String> {
    let word = |word: &str| match word.contains('%') {
        true => word.replace("%n", "\n").replace("%t", "\t").replace("%p", "%"),
        false => word.to_owned(),
    };
    line.trim_end_matches('\n').split('\t').map(word).collect()
}
