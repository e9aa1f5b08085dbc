//! What a netlist connects and assigns: wires, selects, numbers and concatenations.

use std::ops::Range;

use super::body::{Body, Term};
use super::lexer::{Kind, Lexer};
use super::{Failure, numbers};
use crate::base::error::excerpt;
use crate::base::limits;
use crate::formats::modules::Indices;

/// Reads an expression, and returns its part of the body's terms.
pub fn expression<'a>(lexer: &mut Lexer<'a>, body: &mut Body<'a>) -> Result<Range<u32>, Failure> {
    let first = body.terms.len() as u32;
    operand(lexer, body, 0)?;
    Ok(first..body.terms.len() as u32)
}

/// Recurses once for each open bracket, and so at most [`limits::NESTING`] deep.
fn operand<'a>(lexer: &mut Lexer<'a>, body: &mut Body<'a>, depth: usize) -> Result<(), Failure> {
    match lexer.kind {
        Kind::Word | Kind::Escaped => {
            let wire = body.wire(lexer.name()?);
            let term = match range(lexer)? {
                Some(indices) => Term::select(wire, indices),
                None => Term::Whole(wire),
            };
            body.terms.push(term);
            Ok(())
        }
        Kind::Digits | Kind::Based => {
            let digits = leading_digits(lexer)?;
            number(lexer, body, digits)
        }
        Kind::Mark(b'{' | b'(') if depth == limits::NESTING => {
            Err(lexer.invalid(format_args!("brackets nest past the limit of {depth}; write them flat")))
        }
        Kind::Mark(b'{') => concatenation(lexer, body, depth + 1),
        Kind::Mark(b'(') => {
            lexer.advance()?;
            operand(lexer, body, depth + 1)?;
            lexer.expect(b')')
        }
        _ => Err(lexer.unexpected("a net or a number")),
    }
}

/// Reads `{a, b}` or `{3{a, b}}`.
fn concatenation<'a>(lexer: &mut Lexer<'a>, body: &mut Body<'a>, depth: usize) -> Result<(), Failure> {
    lexer.expect(b'{')?;
    match leading_digits(lexer)? {
        Some(count) if lexer.kind == Kind::Mark(b'{') => {
            let first = body.terms.len();
            operand(lexer, body, depth)?;
            let count = integer(lexer, count)?;
            let repeated = body.terms.split_off(first);
            body.budget.spend(u64::from(count) * repeated.len().max(1) as u64, lexer)?;
            for _ in 0..count {
                body.terms.extend(&repeated);
            }
            return lexer.expect(b'}');
        }
        Some(digits) => number(lexer, body, Some(digits))?,
        None => operand(lexer, body, depth)?,
    }
    while lexer.eat(b',')? {
        operand(lexer, body, depth)?;
    }
    lexer.expect(b'}')
}

fn leading_digits<'a>(lexer: &mut Lexer<'a>) -> Result<Option<&'a str>, Failure> {
    let digits = (lexer.kind == Kind::Digits).then_some(lexer.text);
    if digits.is_some() {
        lexer.advance()?;
    }
    Ok(digits)
}

/// Reads the rest of a number. `digits` is its width if a base follows, and otherwise its value.
fn number(lexer: &mut Lexer, body: &mut Body, digits: Option<&str>) -> Result<(), Failure> {
    let bits = if lexer.kind == Kind::Based {
        let width = digits.map(|digits| integer(lexer, digits)).transpose()?;
        body.budget.spend(width.unwrap_or(0).into(), lexer)?;
        body.has_signed |= lexer.text[1..].starts_with(['s', 'S']);
        let bits = numbers::bits(lexer.text, width.map(|width| width as usize));
        let bits = bits.filter(|bits| !bits.is_empty()).ok_or_else(|| lexer.unexpected("a number"))?;
        lexer.advance()?;
        bits
    } else {
        let decimal = format!("'d{}", digits.unwrap_or_default());
        numbers::bits(&decimal, None).ok_or_else(|| lexer.unexpected("a shorter number"))?
    };
    body.terms.extend(bits.into_iter().rev().map(Term::WireBit));
    Ok(())
}

/// Reads `[3:0]` or `[3]`, if one is here.
pub fn range(lexer: &mut Lexer) -> Result<Option<Indices>, Failure> {
    if !lexer.eat(b'[')? {
        return Ok(None);
    }
    let left = index(lexer)?;
    let right = if lexer.eat(b':')? { index(lexer)? } else { left };
    lexer.expect(b']')?;
    Ok(Some(Indices { left, right }))
}

fn index(lexer: &mut Lexer) -> Result<i64, Failure> {
    let sign = if lexer.eat(b'-')? { -1 } else { 1 };
    let digits = leading_digits(lexer)?.ok_or_else(|| lexer.unexpected("a number"))?;
    Ok(sign * i64::from(integer(lexer, digits)?))
}

/// Verilog's integers have 31 bits and a sign.
fn integer(lexer: &Lexer, digits: &str) -> Result<u32, Failure> {
    let mut values = digits.bytes().filter(|&byte| byte != b'_').map(|byte| i32::from(byte - b'0'));
    let value = values.try_fold(0i32, |value, digit| value.checked_mul(10)?.checked_add(digit));
    value.map(i32::unsigned_abs).ok_or_else(|| {
        lexer.invalid(format_args!("{} is too large for an index or a width; correct it", excerpt(digits)))
    })
}
