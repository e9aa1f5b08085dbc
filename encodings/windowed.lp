% Thresholds only, and only where they can matter.
%
% To ask whether an output can settle at D or later, a gate needs threshold T only if T is D minus
% the length of a path from it to an output, and only if its STA arrival reaches T. Near the STA
% delay that is a sliver of the circuit.
%
%     clingo encodings/windowed.lp design.lp                       the transition delay
%     clingo encodings/windowed.lp design.lp -c model=floating     the floating delay
%     clingo encodings/windowed.lp design.lp -c least=60           only delays of 60 or more
%
% On large circuits truedelay instantiates these rules itself, through clingo's backend
% (src/solve/ladder.rs); a test holds both to the same answers.

#include "circuit.lp".

#const model = transition.
#const least = #inf.

vector(2).
vector(1) :- model = transition.

% ---- The window

latest(K, S, T) :- path(K, S, _), T = #max { U : path(K, S, U) }.
earliest(K, S, T) :- path(K, S, _), T = #min { U : path(K, S, U) }.

% need(K, S, T): the threshold T of signal S matters. ask(K, G, T) is the same at G's inputs.
need(2, S, T) :- timed(S, _), path(2, S, T), T >= least.
ask(K, G, T - D) :- need(K, G, T), earliest(K, G, E), T >= E, shift(K, G, _, D).
need(K, I, T) :- ask(K, G, T), wire(G, I), latest(K, I, L), T <= L.

% All thresholds below a signal's shortest path are one.
need(K, S, E) :- need(K, S, T), earliest(K, S, E), T < E.
late(K, S, T) :- need(K, S, T), earliest(K, S, E), T < E, late(K, S, E).

% ---- late(K, S, T): the time of S on side K is T or more

late(K, S, 0) :- need(K, S, 0), source(S), not steady(S).

% A gate's inputs are late if one of them is, unless a controlling input is not.
masked(K, G, T) :- ask(K, G, T), controls(K, G, I), not late(K, I, T).
pending(K, G, T) :- ask(K, G, T), wire(G, I), late(K, I, T), not masked(K, G, T).

late(K, G, T) :-
    need(K, G, T), earliest(K, G, E), T >= E,
    adds(K, G, D), pending(K, G, T - D), not quiet(G).

settles(S, T) :- timed(S, _), late(2, S, T), T >= least.

% ---- The transition model only
%
% A gate that returns to its value is quiet if, for some time T, its inputs are still by T and do
% not start to move before T. This needs the gate's whole time range.

inputs_until(K, G, T) :- type(G, _), vector(K), T = #max { U : wire(G, I), latest(K, I, U) }.
split(G, -E..L) :- need(_, G, _), inputs_until(1, G, E), inputs_until(2, G, L).
ask(2, G, T + 1) :- split(G, T).
ask(1, G, M - T + 1) :- split(G, T), swallows(G, _, M).

quiet(G) :-
    returns(G, V), swallows(G, V, M), split(G, T),
    not pending(2, G, T + 1), not pending(1, G, M - T + 1).
