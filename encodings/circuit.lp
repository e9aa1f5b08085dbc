% The circuit, its logic values and the objective. basic.lp, advanced.lp and windowed.lp include
% this file and add the timing:
%
%     truedelay convert design.json --liberty cells.lib > design.lp
%     clingo encodings/advanced.lp design.lp
%
% The last answer holds delay(T) and the inputs that are 1 in each vector. UNSATISFIABLE means that
% no output can switch.
%
% The transition model is that of Bertagnon, Dalpasso, Favalli and Gavanelli, "Fine-grained Timing
% Analysis of Digital Integrated Circuits in Answer Set Programming" (2025).

% ---- The facts. The first two are enough.

#defined gate_in/3.          % gate_in(Out, Type, In): and, nand, or, nor, xor, xnor, inv or buff
#defined gate_delay/3.       % gate_delay(Out, Type, Delay)
#defined edge_delay/3.       % edge_delay(Out, Value, Delay): the delay towards one value
#defined input/1.            % an input; so is any signal that no gate drives
#defined steady/1.           % an input that holds one value for all time
#defined output/1.           % an output; with none declared, the signals that no gate reads
#defined output/2.           % output(Signal, Value): an output, timed only when it ends at Value
#defined truedelay_facts/1.  % the version of this format

% Two more that truedelay adds when it puts Liberty delays on a grid.

#defined early_delay/3.      % like edge_delay, rounded down: when a gate may start to move
#defined limit/3.            % limit(Signal, Value, Time): STA proves the output settled by then

% ---- Structure

bit(0..1).
controlling((and; nand), 0).
controlling((or; nor), 1).
inverts((and; or; xor; buff), 0).
inverts((nand; nor; xnor; inv), 1).

type(G, T) :- gate_in(G, T, _).
wire(G, I) :- gate_in(G, _, I).

source(S) :- wire(_, S), not type(S, _).
source(S) :- input(S).
source(S) :- steady(S).
source(S) :- timed(S, _), declared, not type(S, _).

declared :- output(_).
declared :- output(_, _).
declared :- truedelay_facts(_).
timed(S, V) :- output(S, V).
timed(S, V) :- output(S), bit(V).
timed(S, V) :- type(S, _), not wire(_, S), not declared, bit(V).
timed(S, V) :- input(S), not wire(_, S), not declared, bit(V).

% ---- Values under vector K: 1 is the first and 2 the second

{ one(K, S) } :- source(S), vector(K).
:- steady(S), vector(1), one(K, S), not one(3 - K, S).
value(K, S, 1) :- one(K, S).
value(K, S, 0) :- source(S), vector(K), not one(K, S).

controls(K, G, I) :- wire(G, I), type(G, T), controlling(T, C), value(K, I, C).
controlled(K, G) :- controls(K, G, _).
value(K, G, C ^ N) :- type(G, T), controlling(T, C), inverts(T, N), controlled(K, G).
value(K, G, 1 - (C ^ N)) :-
    type(G, T), controlling(T, C), inverts(T, N), vector(K), not controlled(K, G).

value(K, G, V ^ N) :- gate_in(G, T, I), T = (inv; buff), inverts(T, N), value(K, I, V).

% An xor adds up its inputs in order. Facts are a set, so xor(a, a) shows as one input.
place(G, I, P) :- gate_in(G, (xor; xnor), I), P = #count { J : wire(G, J), J <= I }.
sum(K, G, 0, 0) :- type(G, (xor; xnor)), vector(K).
sum(K, G, P, S ^ V) :- sum(K, G, P - 1, S), place(G, I, P), value(K, I, V).
value(K, G, S ^ N) :- sum(K, G, P, S), P > 1, not place(G, _, P + 1), type(G, T), inverts(T, N).
value(K, G, N) :- place(G, _, 1), not place(G, _, 2), type(G, T), inverts(T, N), vector(K).

returns(G, V) :- value(1, G, V), value(2, G, V), type(G, _).

% ---- Delays
%
% A signal keeps its first value until e and has its second from l on. The rule for -e under
% vector 1 is the rule for l under vector 2: the minimum over the controlling inputs, or else the
% maximum over all. So "the time on side K" is -e for K = 1 and l for K = 2, and each encoding
% states its rules once.

slowest(G, V, D) :- edge_delay(G, V, D).
slowest(G, V, D) :- gate_delay(G, _, D), bit(V), not edge_delay(G, V, _).
slowest(G, V, 1) :- type(G, _), bit(V), not gate_delay(G, _, _).
fastest(G, V, D) :- early_delay(G, V, D).
fastest(G, V, D) :- slowest(G, V, D), not early_delay(G, V, _).

% shift(K, G, V, D): gate G adds D on side K when its value there is V.
shift(2, G, V, D) :- slowest(G, V, D).
shift(1, G, 1 - V, -D) :- fastest(G, V, D), vector(1).

% adds(K, G, D) is a fact, and costs the solver nothing, when rise and fall are equal.
adds(K, G, D) :- shift(K, G, 0, D), shift(K, G, 1, D).
adds(K, G, D) :- shift(K, G, V, D), not shift(K, G, 1 - V, D), value(K, G, V).

% A gate that returns to V is quiet if its window is empty before its delay or after it: if the two
% sides' times at its inputs add up to at most M.
swallows(G, V, 0) :- shift(1, G, V, E), shift(2, G, V, L), E + L >= 0.
swallows(G, V, -E - L) :- shift(1, G, V, E), shift(2, G, V, L), E + L < 0.

% ---- STA, done while grounding

path(K, S, 0) :- source(S), vector(K).
path(K, G, T + D) :- path(K, I, T), wire(G, I), shift(K, G, _, D).

% never(K, T): the time of a quiet signal, below every real one.
never(K, T - 1) :- vector(K), T = #min { 0; U : path(K, _, U) }.
horizon(K, T) :- vector(K), T = #max { 0; U : path(K, _, U) }.
tick(K, N..H) :- never(K, N), horizon(K, H).

% ---- The objective. Each encoding derives settles(S, T): S settles at T or later.

reached(T) :- settles(S, T), timed(S, V), value(2, S, V), not limit(S, V, _).
reached(T) :- settles(S, T), limit(S, V, L), value(2, S, V), T <= L.
reached(L) :- settles(S, T), limit(S, V, L), value(2, S, V), T > L.
reached(T - 1) :- reached(T), never(2, N), T - 1 > N.
delay(T) :- reached(T), not reached(T + 1).
:- not delay(_).

#maximize { 1, T : reached(T), T > 0; -1, T : tick(2, T), T <= 0, not never(2, T), not reached(T) }.

#show delay/1.
#show first(S) : one(1, S).
#show second(S) : one(2, S).
