% The transition delay, as the model reads: one atom for each signal, side and exact time, and an
% aggregate for each minimum and maximum. Grounding is quadratic in the time range.
%
% After the basic encoding of Bertagnon, Dalpasso, Favalli and Gavanelli (2025).

#include "circuit.lp".

vector(1..2).

time(K, S, 0) :- source(S), not steady(S), vector(K).
time(K, S, N) :- steady(S), never(K, N).

% before(K, G, T): the time at G's inputs, before its delay. Inverters, buffers and xors are never
% controlled, so the second rule times them.
before(K, G, T) :-
    controlled(K, G), tick(K, T),
    T = #min { U : controls(K, G, I), time(K, I, U) }.
before(K, G, T) :-
    type(G, _), not controlled(K, G), tick(K, T),
    T = #max { U : wire(G, I), time(K, I, U) }.

quiet(G) :- before(K, G, N), never(K, N).
quiet(G) :- returns(G, V), swallows(G, V, M), before(1, G, E), before(2, G, L), E + L <= M.

time(K, G, N) :- quiet(G), never(K, N).
time(K, G, T + D) :- before(K, G, T), adds(K, G, D), tick(K, T + D), not quiet(G).

settles(S, T) :- time(2, S, T), timed(S, _), not never(2, T).
