% A circuit whose delay comes from a glitch.
%
% From abc = 110 to 000, y stays 0 but may pulse in the window [6, 7], so the delay is 7. A search
% for a path along which every gate flips finds only 6.

gate_in(d, or, a).   gate_in(d, or, b).   gate_delay(d, or, 2).
gate_in(f, inv, d).                       gate_delay(f, inv, 2).
gate_in(e, and, a).  gate_in(e, and, b).  gate_delay(e, and, 3).
gate_in(g, or, e).   gate_in(g, or, c).   gate_delay(g, or, 2).
gate_in(y, and, f).  gate_in(y, and, g).  gate_delay(y, and, 2).
