//! The primitive gates.

/// The eight primitive gates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    And,
    Nand,
    Or,
    Nor,
    Xor,
    Xnor,
    Inv,
    Buff,
}

impl Kind {
    pub const ALL: [Kind; 8] =
        [Kind::And, Kind::Nand, Kind::Or, Kind::Nor, Kind::Xor, Kind::Xnor, Kind::Inv, Kind::Buff];

    /// The name in `.bench` and facts files.
    pub fn name(self) -> &'static str {
        match self {
            Kind::And => "and",
            Kind::Nand => "nand",
            Kind::Or => "or",
            Kind::Nor => "nor",
            Kind::Xor => "xor",
            Kind::Xnor => "xnor",
            Kind::Inv => "inv",
            Kind::Buff => "buff",
        }
    }

    /// The input value that decides the output alone.
    pub fn controlling(self) -> Option<bool> {
        match self {
            Kind::And | Kind::Nand => Some(false),
            Kind::Or | Kind::Nor => Some(true),
            _ => None,
        }
    }

    pub fn inverts(self) -> bool {
        matches!(self, Kind::Nand | Kind::Nor | Kind::Xnor | Kind::Inv)
    }

    pub fn is_parity(self) -> bool {
        matches!(self, Kind::Xor | Kind::Xnor)
    }

    pub fn is_unary(self) -> bool {
        matches!(self, Kind::Inv | Kind::Buff)
    }

    /// The and, nand, or or nor with this controlling value.
    pub fn controlled_by(value: bool, inverts: bool) -> Kind {
        match (value, inverts) {
            (false, false) => Kind::And,
            (false, true) => Kind::Nand,
            (true, false) => Kind::Or,
            (true, true) => Kind::Nor,
        }
    }

    /// The inverter or the buffer.
    pub fn unary(inverts: bool) -> Kind {
        if inverts { Kind::Inv } else { Kind::Buff }
    }

    /// The xnor or the xor.
    pub fn parity(inverts: bool) -> Kind {
        if inverts { Kind::Xnor } else { Kind::Xor }
    }

    /// The gate's value for these inputs.
    #[inline]
    pub fn output(self, mut inputs: impl Iterator<Item = bool>) -> bool {
        let plain = match self.controlling() {
            Some(value) => inputs.any(|input| input == value) == value,
            None => inputs.fold(false, |sum, input| sum ^ input),
        };
        plain ^ self.inverts()
    }
}
