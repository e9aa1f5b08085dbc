//! ISCAS `.bench` netlists: `INPUT(a)`, `OUTPUT(y)` and `y = NAND(a, b)`.

use super::signals::Signals;
use super::source::Source;
use crate::base::error::{Error, Result, excerpt};
use crate::circuit::Kind;
use crate::design::{Design, NetId};

pub fn read(source: &Source) -> Result<Design> {
    let mut signals = Signals::new(source);
    for (line, text) in (1..).zip(source.text.lines()) {
        let text = text.split('#').next().unwrap_or_default().trim();
        if !text.is_empty() {
            add_statement(&mut signals, source, line, text)?;
        }
    }
    if let Some(&(net, line)) = signals.undriven().first() {
        return Err(signals.error(
            line,
            net,
            "is never defined; declare it as an INPUT, or check that the file is whole",
        ));
    }
    if signals.design.ports.is_empty() {
        return Err(Error::in_file(
            &source.name,
            "no INPUT or OUTPUT is declared; check that the file is whole",
        ));
    }
    Ok(signals.design)
}

fn add_statement(signals: &mut Signals, source: &Source, line: usize, text: &str) -> Result<()> {
    let fail =
        |part: &str, cause: &str| Error::at_line(&source.name, line, cause.replace("{}", &excerpt(part)));
    let Statement { output, word, arguments } = Statement::parse(text)
        .ok_or_else(|| fail(text, "cannot read {}; write INPUT(a), OUTPUT(y) or y = NAND(a, b)"))?;
    let nets: Vec<NetId> = arguments.iter().map(|name| signals.net(name, line)).collect();
    let word = word.to_ascii_lowercase();
    match (output, word.as_str()) {
        (None, "input") => nets.iter().try_for_each(|&net| signals.input(net, line).map(drop)),
        (None, "output") => {
            for &net in &nets {
                _ = signals.output(net);
            }
            Ok(())
        }
        (None, _) => Err(fail(text, "{} drives nothing; write y = NAND(a, b)")),
        (Some(output), word) => {
            let kind = gate_named(word);
            if kind.is_none() && word != "dff" {
                return Err(fail(
                    word,
                    "{} is not a gate; use AND, NAND, OR, NOR, XOR, XNOR, NOT, BUFF or DFF",
                ));
            }
            let output = signals.net(output, line);
            signals.gate(kind, &nets, output, line)
        }
    }
}

fn gate_named(word: &str) -> Option<Kind> {
    match word {
        "not" => Some(Kind::Inv),
        "buf" => Some(Kind::Buff),
        _ => Kind::ALL.into_iter().find(|kind| kind.name() == word),
    }
}

/// `output = word(arguments)`, or `word(arguments)`.
struct Statement<'a> {
    output: Option<&'a str>,
    word: &'a str,
    arguments: Vec<&'a str>,
}

impl<'a> Statement<'a> {
    fn parse(text: &'a str) -> Option<Self> {
        let (output, call) = match text.split_once('=') {
            Some((output, call)) => (Some(output.trim()), call),
            None => (None, text),
        };
        let (word, rest) = call.split_once('(')?;
        let arguments: Vec<&str> = rest.strip_suffix(')')?.split(',').map(str::trim).collect();
        let is_name = |name: &&str| {
            !name.is_empty() && !name.contains(|c: char| c.is_whitespace() || "()=,".contains(c))
        };
        arguments.iter().chain(&output).all(is_name).then(|| Statement {
            output,
            word: word.trim(),
            arguments,
        })
    }
}
