//! Splits Verilog into tokens. Comments, attributes and harmless directives lie between them.

use memchr::{memchr, memchr_iter, memmem};

use super::Failure;
use crate::base::error::{Error, excerpt};
use crate::formats::source::Source;

/// What a token is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An identifier or a keyword.
    Word,
    /// An escaped identifier, without its backslash.
    Escaped,
    /// Decimal digits.
    Digits,
    /// From the quote of a number to its last digit, as in `'h 3f`.
    Based,
    Text,
    Mark(u8),
    End,
}

/// Holds one token, and finds the next.
pub struct Lexer<'a> {
    source: &'a Source,
    at: usize,
    pub kind: Kind,
    pub text: &'a str,
    /// The token's offset and line.
    pub start: usize,
    pub line: u32,
    /// The text of the attributes in front of the token.
    attributes: Vec<&'a str>,
}

/// Directives that change no connection, and have no argument.
const BARE_DIRECTIVES: [&str; 3] = ["celldefine", "endcelldefine", "resetall"];

/// Which bytes continue an identifier.
const IS_LETTER: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte: u8 = 0;
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$';
        byte += 1;
    }
    table
};

fn is_letter(byte: u8) -> bool {
    IS_LETTER[usize::from(byte)]
}

impl<'a> Lexer<'a> {
    /// Stands before the first token.
    pub fn new(source: &'a Source) -> Self {
        Lexer { source, at: 0, kind: Kind::End, text: "", start: 0, line: 1, attributes: Vec::new() }
    }

    fn rest(&self) -> &'a [u8] {
        &self.source.text.as_bytes()[self.at..]
    }

    /// The offset of the first byte from `from` on that is not `wanted`.
    fn span(&self, from: usize, wanted: impl Fn(u8) -> bool) -> usize {
        let rest = &self.source.text.as_bytes()[from..];
        from + rest.iter().position(|&byte| !wanted(byte)).unwrap_or(rest.len())
    }

    /// Moves to the next token.
    pub fn advance(&mut self) -> Result<(), Failure> {
        self.attributes.clear();
        loop {
            self.start = self.at;
            let kind = match *self.rest() {
                [b' ' | b'\t' | b'\x0c', ..] => {
                    self.at += 1;
                    continue;
                }
                [b'\n', ..] => {
                    self.line += 1;
                    self.at += 1;
                    continue;
                }
                [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
                    self.at = self.span(self.at + 1, is_letter);
                    Kind::Word
                }
                [b'(', b'*', b')', ..] => self.mark(b'('),
                [b'(' | b'/', b'*', ..] | [b'/', b'/', ..] | [b'`', ..] | [0xef, 0xbb, 0xbf, ..] => {
                    self.skip_between_tokens()?;
                    continue;
                }
                [b'\\', b'!'..=0xff, ..] => {
                    self.start += 1;
                    self.at = self.span(self.start, |byte| byte > b' ');
                    Kind::Escaped
                }
                [b'0'..=b'9', ..] => {
                    self.at = self.span(self.at, |byte| byte.is_ascii_digit() || byte == b'_');
                    Kind::Digits
                }
                [b'\'', ..] => self.based(),
                [b'"', ..] => {
                    self.skip_to(self.end_of_text(self.at)?);
                    Kind::Text
                }
                [mark, ..] => self.mark(mark),
                [] => Kind::End,
            };
            self.kind = kind;
            self.text = &self.source.text[self.start..self.at];
            return Ok(());
        }
    }

    /// Moves to the next token of any Verilog, and says whether there is one.
    pub fn advance_past_directives(&mut self) -> bool {
        while let Err(failure) = self.advance() {
            match failure {
                Failure::NotStructural(_) => self.at += 1,
                Failure::Invalid(_) => return false,
            }
        }
        self.kind != Kind::End
    }

    fn mark(&mut self, first_byte: u8) -> Kind {
        self.at += first_byte.leading_ones().max(1) as usize;
        Kind::Mark(first_byte)
    }

    fn based(&mut self) -> Kind {
        let base = self.at + if matches!(self.rest(), [_, b's' | b'S', ..]) { 2 } else { 1 };
        self.at = match self.source.text.as_bytes().get(base) {
            Some(letter) if b"bBoOdDhH".contains(letter) => {
                self.span(base + 1, |byte| b" \t".contains(&byte))
            }
            _ => base,
        };
        self.at = self.span(self.at, |byte| is_letter(byte) || byte == b'?');
        Kind::Based
    }

    /// Moves on, and counts the lines passed.
    fn skip_to(&mut self, offset: usize) {
        self.line += memchr_iter(b'\n', &self.rest()[..offset - self.at]).count() as u32;
        self.at = offset;
    }

    fn end_of_line(&self) -> usize {
        self.at + memchr(b'\n', self.rest()).unwrap_or(self.rest().len())
    }

    /// The offset after the string that opens at `quote`.
    fn end_of_text(&self, quote: usize) -> Result<usize, Failure> {
        let bytes = self.source.text.as_bytes();
        let mut at = quote + 1;
        while let Some(found) = bytes.get(at..).and_then(|rest| memchr::memchr2(b'"', b'\\', rest)) {
            if bytes[at + found] == b'"' {
                return Ok(at + found + 1);
            }
            at += found + 2;
        }
        Err(self.unclosed("string"))
    }

    /// The offset after the attribute that opens here.
    fn end_of_attribute(&self) -> Result<usize, Failure> {
        let bytes = self.source.text.as_bytes();
        let mut at = self.at + 2;
        while let Some(found) = memchr::memchr2(b'"', b'*', &bytes[at..]) {
            match bytes[at + found..] {
                [b'*', b')', ..] => return Ok(at + found + 2),
                [b'"', ..] => at = self.end_of_text(at + found)?,
                _ => at += found + 1,
            }
        }
        Err(self.unclosed("attribute"))
    }

    /// Skips one comment, attribute, directive, or the byte-order mark of a file that was appended.
    #[cold]
    fn skip_between_tokens(&mut self) -> Result<(), Failure> {
        let text = &self.source.text;
        let end = match self.rest() {
            [b'(', ..] => {
                let end = self.end_of_attribute()?;
                self.attributes.push(&text[self.at + 2..end - 2]);
                end
            }
            [b'/', b'/', ..] => self.end_of_line(),
            [b'/', _, body @ ..] => {
                self.at + 4 + memmem::find(body, b"*/").ok_or_else(|| self.unclosed("comment"))?
            }
            [b'`', ..] => self.end_of_directive()?,
            _ => self.at + '\u{feff}'.len_utf8(),
        };
        if self.rest()[0] == b'/' && text[self.at..end].contains("translate_off") {
            return Err(self.not_structural("a comment turns translation off"));
        }
        self.skip_to(end);
        Ok(())
    }

    fn end_of_directive(&self) -> Result<usize, Failure> {
        let end = self.span(self.at + 1, is_letter);
        match &self.source.text[self.at + 1..end] {
            "default_nettype" => {
                Ok(self.span(self.span(end, |byte| byte == b' ' || byte == b'\t'), is_letter))
            }
            "timescale" => Ok(end + timescale_length(&self.source.text[end..self.end_of_line()])),
            name if BARE_DIRECTIVES.contains(&name) => Ok(end),
            name => Err(self.not_structural(format_args!("{} needs a preprocessor", excerpt(name)))),
        }
    }

    /// The value of an attribute in front of the token, without quotes. `1` if it has none.
    pub fn attribute(&self, name: &str) -> Option<&'a str> {
        self.attributes.iter().flat_map(|text| split_attributes(text)).find_map(|entry| {
            let (key, value) = entry.split_once('=').unwrap_or((entry, "1"));
            (key.trim() == name).then(|| value.trim().trim_matches('"'))
        })
    }

    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::at_line(&self.source.name, self.line as usize, message)
    }

    pub fn invalid(&self, message: impl std::fmt::Display) -> Failure {
        Failure::Invalid(self.error(message))
    }

    pub fn not_structural(&self, message: impl std::fmt::Display) -> Failure {
        Failure::NotStructural(self.error(message))
    }

    fn unclosed(&self, what: &str) -> Failure {
        self.invalid(format_args!("the {what} that opens here is not closed; check that the file is whole"))
    }

    /// The failure for a token that is not the `wanted` one.
    #[cold]
    pub fn unexpected(&self, wanted: &str) -> Failure {
        match self.kind {
            Kind::End => self.invalid(format_args!("the file ends before {wanted}; check that it is whole")),
            // Yosys would take such a character for the end of the file.
            Kind::Mark(byte) if !byte.is_ascii_graphic() => {
                self.invalid(format_args!("`{}` is not Verilog; delete it", self.text.escape_default()))
            }
            _ => self.not_structural(format_args!("a netlist has {wanted} here, not {}", excerpt(self.text))),
        }
    }

    /// Moves past a mark, if the token is that mark.
    pub fn eat(&mut self, mark: u8) -> Result<bool, Failure> {
        let found = self.kind == Kind::Mark(mark);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    /// Moves past a mark that must be here.
    pub fn expect(&mut self, mark: u8) -> Result<(), Failure> {
        if self.eat(mark)? { Ok(()) } else { Err(self.unexpected(&format!("`{}`", char::from(mark)))) }
    }

    /// The token, if it could be a keyword.
    pub fn word(&self) -> &'a str {
        if self.kind == Kind::Word { self.text } else { "" }
    }

    /// Moves past an identifier, and returns it.
    pub fn name(&mut self) -> Result<&'a str, Failure> {
        let name = self.text;
        match self.kind {
            Kind::Word | Kind::Escaped => self.advance().map(|()| name),
            _ => Err(self.unexpected("a name")),
        }
    }
}

/// The length of `1ns / 1ps` at the start of a line's rest.
fn timescale_length(line: &str) -> usize {
    let precision = line.find('/').unwrap_or(0);
    line[precision..].find('s').map_or(0, |unit| precision + unit + 1)
}

/// The entries of one attribute: its parts between the commas that are in no string.
fn split_attributes(text: &str) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    text.split(move |c| {
        is_quoted ^= c == '"';
        c == ',' && !is_quoted
    })
}
