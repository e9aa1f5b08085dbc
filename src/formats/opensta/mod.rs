//! OpenSTA as a child: the delays that it calculates from parasitics, and its own slacks.
