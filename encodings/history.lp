% The shortest safe period, when the registers have been clocked for some cycles from any state.
%
%     truedelay convert design.json --liberty cells.lib --period 5 --cycles 3 > design.lp
%     clingo encodings/history.lp design.lp
%
% The last answer has delay(T): a check fails at a period of B + T - 1, and none at any longer one.
% It shows one(N, S) for each source that is 1, N cycles before the one that is checked.
%
% truedelay instantiates these rules itself, through clingo's backend (src/solve/history); a test
% holds both to the same answers.

#include "circuit.lp".

#defined cycles/1.    % cycles(K): the cycles before the one that is checked
#defined period/1.    % period(B): a signal that settles at T is in time at a period of B + T
#defined register/2.  % register(Q, D): the input Q takes D's value at each edge
#defined reset/4.     % reset(Q, S, Level, Value): Q has Value while the source S is at Level

% ---- The cycles, counted back. circuit.lp calls the checked one vector 2.

ago(0..K) :- cycles(K).
cycle(0, 2).
cycle(N, earlier(N)) :- ago(N), N > 0.
vector(C) :- cycle(_, C).
is(N, S, V) :- cycle(N, C), value(C, S, V).

% ---- The goal: a check fails if it settles at T or later

latest(S, T) :- path(2, S, _), T = #max { U : path(2, S, U) }.
candidate(T) :- timed(S, _), latest(S, L), tick(2, T), T <= L, period(B), B + T > 1.
1 { goal(T) : candidate(T) } 1.

settles(S, T) :- goal(T), timed(S, _), late(0, S, T).

% ---- Registers. One whose own check fails has any value, as all have in the first cycle.

fails(N, Q) :- register(Q, D), goal(T), late(N, D, T).
held(N, Q) :- reset(Q, S, Level, _), is(N, S, Level).

:- reset(Q, S, Level, V), is(N, S, Level), not is(N, Q, V).
:- register(Q, D), is(N + 1, D, V), is(N, Q, 1 - V), not fails(N + 1, Q), not held(N, Q).

launches(K, Q) :- register(Q, _), cycles(K).
launches(N, Q) :- fails(N + 1, Q), ago(N).
launches(N, Q) :- register(Q, _), is(N + 1, Q, V), is(N, Q, 1 - V).

% ---- late(N, S, T): N cycles ago, S settled at T or later. need(S, T): that can matter.

need(S, T) :- timed(S, _), candidate(T).
need(D, T) :- register(_, D), candidate(T).
need(I, T - D) :- need(G, T), latest(G, L), T <= L, wire(G, I), slowest(G, _, D).

% An input launches in each cycle. A register that last launched in cycle M is M - N periods early.
late(N, S, T) :- need(S, T), T <= 0, ago(N), source(S), not steady(S), not register(S, _).
late(N, Q, T) :-
    need(Q, T), launches(M, Q), ago(N), N <= M,
    goal(Goal), period(B), T <= (N - M) * (B + Goal - 1).

% The floating rule: a gate is late if an input is, unless a controlling input is not.
ask(G, T - D) :- need(G, T), latest(G, L), T <= L, slowest(G, _, D).
masked(N, G, T) :- ask(G, T), cycle(N, C), controls(C, G, I), not late(N, I, T).
pending(N, G, T) :- ask(G, T), wire(G, I), late(N, I, T), not masked(N, G, T).
late(N, G, T) :- need(G, T), is(N, G, V), slowest(G, V, D), pending(N, G, T - D).

#show one(N, S) : cycle(N, C), one(C, S).
