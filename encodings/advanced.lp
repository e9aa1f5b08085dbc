% The transition delay, with threshold atoms beside the exact times. A minimum or a maximum then
% needs the exact time of one input and only thresholds of the others, so grounding is linear in
% the time range.
%
% After the advanced encoding of Bertagnon, Dalpasso, Favalli and Gavanelli (2025).

#include "circuit.lp".

vector(1..2).

time(K, S, 0) :- source(S), not steady(S), vector(K).
time(K, S, N) :- steady(S), never(K, N).

% at_least(K, S, T): the time of S on side K is T or more.
at_least(K, S, T) :- time(K, S, T).
at_least(K, S, T - 1) :- at_least(K, S, T), tick(K, T - 1).

% before(K, G, T): the time at G's inputs, before its delay.
%
% A controlling input gives it if no other controlling input is earlier. That covers an input that
% controls alone.
earlier(K, G, T) :- controls(K, G, I), tick(K, T), not at_least(K, I, T).
before(K, G, T) :- controls(K, G, I), time(K, I, T), not earlier(K, G, T).

% With no controlling input, the latest gives it. That covers inverters, buffers and xors.
later(K, G, T - 1) :- wire(G, I), at_least(K, I, T).
before(K, G, T) :- wire(G, I), time(K, I, T), not controlled(K, G), not later(K, G, T).

% open(G, T): the time at G's inputs on side 2 is T or more.
open(G, T) :- before(2, G, T).
open(G, T - 1) :- open(G, T), tick(2, T - 1).

quiet(G) :- before(K, G, N), never(K, N).
quiet(G) :-
    returns(G, V), swallows(G, V, M), before(1, G, E), never(2, N),
    M - E >= N, not open(G, M - E + 1).

time(K, G, N) :- quiet(G), never(K, N).
time(K, G, T + D) :- before(K, G, T), not never(K, T), adds(K, G, D), not quiet(G).

settles(S, T) :- time(2, S, T), timed(S, _), not never(2, T).
