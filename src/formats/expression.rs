//! Boolean expressions: Liberty's `function` and `when`, and SDF's `COND`.

use crate::base::limits;
use crate::design::logic::Truth;

/// An expression in postfix order, so that nothing recurses on it.
#[derive(Debug)]
pub struct Expression {
    /// The distinct names, in order of appearance.
    pub names: Vec<String>,
    steps: Vec<Step>,
}

/// An operand or an operator.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Step {
    Name(usize),
    Constant(bool),
    Not,
    Or,
    And,
    Xor,
    Equal,
    Open,
}

/// The language of an expression, which decides how its operators bind.
#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    /// From tightest to loosest: inversion, xor, and, or.
    Liberty,
    /// From tightest to loosest: inversion, `==`, and, xor, or.
    Verilog,
}

const UNBALANCED: &str = "its brackets do not balance";

fn is_letter(c: char) -> bool {
    c.is_alphanumeric() || "_[].$<>".contains(c)
}

impl Syntax {
    /// Rewrites an expression so that each operator and constant is one character.
    fn with_short_operators(self, text: &str) -> String {
        let short = match self {
            Syntax::Liberty => text.replace(['\\', '"'], ""),
            Syntax::Verilog => {
                let marks = ["1'b", "1'B", "'b", "'B", "\\"];
                let plain = marks.iter().fold(text.to_owned(), |text, mark| text.replace(mark, ""));
                plain.replace("!==", "=!").replace("!=", "=!").replace("===", "=").replace("==", "=")
            }
        };
        short.replace("&&", "&").replace("||", "|")
    }
}

impl Step {
    fn strength(self, syntax: Syntax) -> u8 {
        match self {
            Step::Not => 6,
            Step::Equal => 5,
            Step::Xor if syntax == Syntax::Liberty => 4,
            Step::And => 3,
            Step::Xor => 2,
            Step::Or => 1,
            _ => 0,
        }
    }
}

/// The state of the shunting-yard algorithm.
struct Parser {
    syntax: Syntax,
    parsed: Expression,
    waiting: Vec<Step>,
    after_operand: bool,
}

impl Parser {
    fn token(&mut self, first: char, token: &str) -> Result<(), String> {
        match first {
            '|' | '+' => self.operator(Step::Or)?,
            '&' | '*' => self.operator(Step::And)?,
            '^' => self.operator(Step::Xor)?,
            '=' if self.syntax == Syntax::Verilog => self.operator(Step::Equal)?,
            '\'' if self.after_operand => self.parsed.steps.push(Step::Not),
            '!' | '~' | '(' => {
                self.begin_operand()?;
                self.waiting.push(if first == '(' { Step::Open } else { Step::Not });
            }
            ')' => self.close()?.then_some(()).ok_or(UNBALANCED)?,
            _ if first.is_whitespace() => {}
            _ if is_letter(first) => self.word(token)?,
            _ => return Err(format!("`{}` is not an operator", first.escape_default())),
        }
        Ok(())
    }

    fn operator(&mut self, step: Step) -> Result<(), String> {
        if !self.after_operand {
            return Err("an operator has nothing on its left".to_owned());
        }
        let strength = step.strength(self.syntax);
        while let Some(top) = self.waiting.pop_if(|top| top.strength(self.syntax) >= strength) {
            self.parsed.steps.push(top);
        }
        self.waiting.push(step);
        self.after_operand = false;
        Ok(())
    }

    /// An operand that follows another is anded with it.
    fn begin_operand(&mut self) -> Result<(), String> {
        if self.after_operand { self.operator(Step::And) } else { Ok(()) }
    }

    fn word(&mut self, word: &str) -> Result<(), String> {
        self.begin_operand()?;
        let names = &mut self.parsed.names;
        let step = match word {
            "0" | "1" => Step::Constant(word == "1"),
            _ => Step::Name(names.iter().position(|name| name == word).unwrap_or(names.len())),
        };
        if step == Step::Name(names.len()) {
            if names.len() == limits::CELL_INPUTS {
                return Err(format!("it has more than the limit of {} inputs", limits::CELL_INPUTS));
            }
            names.push(word.to_owned());
        }
        self.parsed.steps.push(step);
        self.after_operand = true;
        Ok(())
    }

    /// Ends a bracket, and says whether one was open.
    fn close(&mut self) -> Result<bool, String> {
        if !self.after_operand {
            return Err("an operand is missing".to_owned());
        }
        while let Some(top) = self.waiting.pop() {
            if top == Step::Open {
                return Ok(true);
            }
            self.parsed.steps.push(top);
        }
        Ok(false)
    }
}

impl Expression {
    /// The error is the cause, in words.
    pub fn parse(text: &str, syntax: Syntax) -> Result<Expression, String> {
        let parsed = Expression { names: Vec::new(), steps: Vec::new() };
        let mut parser = Parser { syntax, parsed, waiting: Vec::new(), after_operand: false };
        let text = syntax.with_short_operators(text);
        let mut rest = text.as_str();
        while let Some(first) = rest.chars().next() {
            let length = match is_letter(first) {
                true => rest.find(|c| !is_letter(c)).unwrap_or(rest.len()),
                false => first.len_utf8(),
            };
            parser.token(first, &rest[..length])?;
            rest = &rest[length..];
        }
        if parser.close()? { Err(UNBALANCED.to_owned()) } else { Ok(parser.parsed) }
    }

    /// Whether it is one name with no operator.
    pub fn is_name(&self) -> bool {
        matches!(self.steps[..], [Step::Name(_)])
    }

    /// The truth table over the pins that matter, in pin order. `None` if a name is not a pin.
    pub fn table(&self, pin_named: impl Fn(&str) -> Option<usize>) -> Option<Truth> {
        let of_name: Vec<usize> = self.names.iter().map(|name| pin_named(name)).collect::<Option<_>>()?;
        let mut pins = of_name.clone();
        pins.sort_unstable();
        pins.dedup();
        let position: Vec<usize> =
            of_name.iter().map(|pin| pins.partition_point(|other| other < pin)).collect();
        let count = 1usize << pins.len();
        let mut rows = Vec::with_capacity(count);
        for first in (0..count).step_by(64) {
            let column = |name: usize| match position[name] {
                low @ 0..6 => !(u64::MAX / ((1 << (1 << low)) + 1)),
                high => 0u64.wrapping_sub((first >> high & 1) as u64),
            };
            let word = self.evaluate(column);
            rows.extend((0..count.min(64)).map(|row| word >> row & 1 == 1));
        }
        Some(Truth { pins, rows }.restrict(|_| None))
    }

    /// Evaluates 64 rows at once.
    fn evaluate(&self, column: impl Fn(usize) -> u64) -> u64 {
        let mut stack: Vec<u64> = Vec::new();
        for &step in &self.steps {
            let mut pop = || stack.pop().expect("the parser gave each operator its operands");
            let value = match step {
                Step::Name(name) => column(name),
                Step::Constant(value) => 0u64.wrapping_sub(u64::from(value)),
                Step::Not => !pop(),
                Step::Or => pop() | pop(),
                Step::And => pop() & pop(),
                Step::Xor => pop() ^ pop(),
                Step::Equal => !(pop() ^ pop()),
                Step::Open => unreachable!("brackets are not steps"),
            };
            stack.push(value);
        }
        stack[0]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rows(text: &str, syntax: Syntax) -> String {
        let table = Expression::parse(text, syntax).unwrap().table(|name| "ABC".find(name)).unwrap();
        table.rows.iter().map(|&row| if row { '1' } else { '0' }).collect()
    }

    #[test]
    fn liberty_binds_xor_before_and_before_or() {
        assert_eq!(rows("A B^C", Syntax::Liberty), "00010100");
        assert_eq!(rows("A+B C", Syntax::Liberty), "01010111");
        assert_eq!(rows("(A B)'", Syntax::Liberty), "1110");
        assert_eq!(rows("A B'", Syntax::Liberty), "0100");
        assert_eq!(rows("!A'", Syntax::Liberty), "01");
        assert_eq!(rows("B&!A", Syntax::Liberty), "0010");
    }

    #[test]
    fn verilog_conditions_compare_with_constants() {
        assert_eq!(rows("A==1'b1&&B==1'b0", Syntax::Verilog), "0100");
        assert_eq!(rows("A != 1 || ~B", Syntax::Verilog), "1110");
        assert_eq!(rows("A&B^C", Syntax::Verilog), "00011110");
    }

    #[test]
    fn malformed_expressions_are_refused() {
        for text in ["", "A &", "(A", "A)", "& A", "A ? B", "()", "'"] {
            assert!(Expression::parse(text, Syntax::Liberty).is_err(), "{text}");
        }
    }
}
