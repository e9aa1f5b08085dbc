//! ISCAS `.bench` netlists: `INPUT(a)`, `OUTPUT(y)` and `y = NAND(a, b)`.

use super::signals::Signals;
use super::source::Source;
use crate::base::error::{Error, Result, excerpt};
use crate::design::Design;
use crate::design::logic::Kind;

pub fn read(source: &Source) -> Result<Design> {
    let mut signals = Signals::new(source);
    let mut inputs = Vec::new();
    for (line, text) in (1..).zip(source.text.lines()) {
        let text = text.split('#').next().unwrap_or_default().trim();
        if text.is_empty() {
            continue;
        }
        let fail = |message: String| Error::at_line(&source.name, line, message);
        let Some(Statement { output, word, arguments }) = Statement::parse(text) else {
            let text = excerpt(text);
            return Err(fail(format!("cannot read {text}; write INPUT(a), OUTPUT(y) or y = NAND(a, b)")));
        };
        inputs.clear();
        inputs.extend(arguments.iter().map(|name| signals.net(name, line)));
        let word = word.to_ascii_lowercase();
        match (output, word.as_str()) {
            (None, "input") => inputs.iter().try_for_each(|&net| signals.input(net, line).map(drop))?,
            (None, "output") => inputs.iter().for_each(|&net| _ = signals.output(net)),
            (None, _) => return Err(fail(format!("{} drives nothing; write y = NAND(a, b)", excerpt(text)))),
            (Some(output), word) => {
                let kind = match word {
                    "dff" => None,
                    "not" => Some(Kind::Inv),
                    "buf" => Some(Kind::Buff),
                    _ => Some(Kind::ALL.into_iter().find(|kind| kind.name() == word).ok_or_else(|| {
                        let word = excerpt(word);
                        fail(format!(
                            "{word} is not a gate; use AND, NAND, OR, NOR, XOR, XNOR, NOT, BUFF or DFF"
                        ))
                    })?),
                };
                let output = signals.net(output, line);
                signals.gate(kind, &inputs, output, line)?;
            }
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
