//! The bits of a Verilog number.

use crate::formats::modules::WireBit;

/// The width of a number that states none.
const UNSIZED: usize = 32;

/// The bits of a number such as `'hx3` at a width, least significant first. `None` if the text is
/// no number, or a decimal one past 128 bits.
pub fn bits(based: &str, width: Option<usize>) -> Option<Vec<WireBit>> {
    let text = based.strip_prefix('\'')?.to_ascii_lowercase().replace(['_', ' ', '\t'], "");
    let (base, digits) = text.strip_prefix('s').unwrap_or(&text).split_at_checked(1)?;
    let written = match (base, digits) {
        (_, "") => return None,
        ("d", "x" | "z" | "?") => vec![WireBit::Unknown],
        ("d", _) => {
            let value: u128 = digits.parse().ok()?;
            binary(value, u128::BITS - value.leading_zeros()).collect()
        }
        ("b", _) => by_digit(digits, 1)?,
        ("o", _) => by_digit(digits, 3)?,
        ("h", _) => by_digit(digits, 4)?,
        _ => return None,
    };
    Some(WireBit::padded(&written).take(width.unwrap_or(written.len().max(UNSIZED))).collect())
}

fn binary(value: u128, width: u32) -> impl Iterator<Item = WireBit> {
    (0..width).map(move |position| WireBit::Constant(value >> position & 1 == 1))
}

fn by_digit(digits: &str, width: u32) -> Option<Vec<WireBit>> {
    let mut bits = Vec::new();
    for digit in digits.chars().rev() {
        match digit {
            'x' | 'z' | '?' => bits.extend((0..width).map(|_| WireBit::Unknown)),
            _ => bits.extend(binary(digit.to_digit(1 << width)?.into(), width)),
        }
    }
    Some(bits)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(based: &str, width: usize) -> Option<String> {
        let letter = |bit: &WireBit| match bit {
            WireBit::Constant(value) => char::from(b'0' + u8::from(*value)),
            _ => 'x',
        };
        Some(bits(based, Some(width))?.iter().rev().map(letter).collect())
    }

    #[test]
    fn numbers_are_padded_and_cut_as_in_verilog() {
        let cases =
            [("'b1_0", "00010"), ("'H 2f", "01111"), ("'o?1", "xx001"), ("'sd9", "01001"), ("'dz", "xxxxx")];
        for (based, expected) in cases {
            assert_eq!(shown(based, 5).as_deref(), Some(expected), "{based}");
        }
        for based in ["'b2", "'b", "'", "'d1x", "'q1"] {
            assert_eq!(shown(based, 5), None, "{based}");
        }
    }
}
