//! The limit that keeps a short file from expanding to a huge netlist.

use super::Failure;
use super::lexer::Lexer;
use crate::base::limits;

/// The bits that a file may still expand to.
#[derive(Clone, Copy, Default)]
pub struct Budget(u64);

impl Budget {
    pub fn of_file(bytes: usize) -> Budget {
        Budget((limits::VERILOG_BITS + limits::VERILOG_BITS_PER_BYTE * bytes as u64).min(u32::MAX.into()))
    }

    /// Takes bits from the budget, or refuses the file at the lexer's line.
    pub fn spend(&mut self, bits: u64, lexer: &Lexer) -> Result<(), Failure> {
        self.0 = self.0.checked_sub(bits).ok_or_else(|| {
            lexer.invalid(format_args!(
                "buses, numbers and arrays expand past the limit of {} bits and {} for each byte of the \
                 file; check their widths",
                limits::VERILOG_BITS,
                limits::VERILOG_BITS_PER_BYTE
            ))
        })?;
        Ok(())
    }
}
