% Can a check fail when each path takes as long as its constraint allows, some cycles after any state?
%
% There is no time here. A signal is settled or it is not. `audit --any-delays` and `discover` add the facts, and
% no answer set is a proof. An answer shows set(N * Sources + Position) for each source that is 1, N cycles before
% the one that is checked.

#defined cycles/1.      % cycles(K): the cycles before the one that is checked
#defined sources/1.     % sources(Count)
#defined source/2.      % source(S, Position): an input, or a register's output
#defined register/3.    % register(Q, D, V): Q takes D's value at each edge, unless D's view V is unsettled
#defined reset/4.       % reset(Q, S, Level, Value): Q has Value while the source S is at Level
#defined wire/2.        % wire(G, I): the gate G reads I
#defined forces/3.      % forces(G, Control, Value): G has Value if some input is at Control, and else the other
#defined parity/3.      % parity(G, Inputs, Value): G has Value if an odd number of its inputs are 1
#defined term/3.        % term(G, Number, I): those inputs, from 1
#defined assumed/1.     % assumed(S): only runs count in which S is 1 in every cycle

% A path may have more cycles to one endpoint than to another, so each endpoint has its own view of a signal.

#defined check/1.       % check(V): the view that an endpoint has of its pin, while it loads it
#defined flight/3.      % flight(V, S, Extra): paths from S have this many cycles beyond the first
#defined waits/3.       % waits(V, W, I): V reads I, of which it has the view W
#defined side/2.        % side(V, I): V reads I, which is always settled
#defined control/2.     % control(V, Level): a settled input at this level decides V

% ---- What can matter, N cycles ago: the value of a signal, whether a view is settled, and whether a register launches

viewed(0, V) :- check(V).
viewed(N, W) :- viewed(N, V), waits(V, W, _).
read(N, I) :- viewed(N, V), control(V, _), waits(V, _, I).
read(N, I) :- viewed(N, V), control(V, _), side(V, I).
read(N, I) :- read(N, G), wire(G, I).
read(0..K, S) :- assumed(S), cycles(K).

recent(N, V, M, Q) :- viewed(N, V), flight(V, Q, Extra), register(Q, _, _), cycles(K), M = N..K, M < N + Extra.
read(M, Q) :- recent(_, _, M, Q).
read(M + 1, Q) :- recent(_, _, M, Q), not cycles(M).

clocked(N, Q, D, V) :- read(N, Q), register(Q, D, V), not cycles(N).
read(N + 1, D) :- clocked(N, _, D, _).
viewed(N + 1, V) :- clocked(N, _, _, V).
read(N, S) :- read(N, Q), reset(Q, S, _, _).

% ---- Values. Here and below, a rule asks that its input is not otherwise. That means the same, since logic has no
% loop, and lets clingo ground it in one pass.

{ is(N, S, 1) } :- read(N, S), source(S, _).
is(N, S, 0) :- read(N, S), source(S, _), not is(N, S, 1).

is(N, G, Value) :- read(N, G), forces(G, Control, Value), wire(G, I), not is(N, I, 1 - Control).
is(N, G, 1 - Value) :- read(N, G), forces(G, _, Value), not is(N, G, Value).

odd(N, G, 0, 0) :- read(N, G), parity(G, _, _).
odd(N, G, Number, Before ^ Own) :-
    read(N, G), term(G, Number, I), Before = 0..1, Own = 0..1,
    not odd(N, G, Number - 1, 1 - Before), not is(N, I, 1 - Own).
is(N, G, 1 - (Odd ^ Value)) :- read(N, G), parity(G, Inputs, Value), Odd = 0..1, not odd(N, G, Inputs, 1 - Odd).

:- assumed(S), is(_, S, 0).

% ---- Registers. One whose own check fails has any value and launches, as all do in the first cycle.

held(N, Q) :- read(N, Q), reset(Q, S, Level, _), is(N, S, Level).
:- reset(Q, S, Level, Value), is(N, S, Level), is(N, Q, 1 - Value).
:- clocked(N, Q, D, V), is(N + 1, D, Value), is(N, Q, 1 - Value), not unsettled(N + 1, V), not held(N, Q).

launches(K, Q) :- recent(_, _, K, Q), cycles(K).
launches(N, Q) :- recent(_, _, N, Q), clocked(N, Q, _, V), not settled(N + 1, V).
launches(N, Q) :- recent(_, _, N, Q), is(N + 1, Q, Value), is(N, Q, 1 - Value).

% ---- A path is in flight if its start has launched too recently. Whatever is no tracked register always has.

unsettled(N, V) :- recent(N, V, M, Q), launches(M, Q).
unsettled(N, V) :- viewed(N, V), flight(V, S, _), not register(S, _, _).

% A gate is unsettled if an input is, unless a settled input decides it.
decided(N, V) :- viewed(N, V), control(V, Level), side(V, I), is(N, I, Level).
decided(N, V) :- viewed(N, V), control(V, Level), waits(V, W, I), is(N, I, Level), not unsettled(N, W).
unsettled(N, V) :- viewed(N, V), waits(V, W, _), not settled(N, W), not decided(N, V).
settled(N, V) :- viewed(N, V), not unsettled(N, V).

fails :- check(V), unsettled(0, V).
:- not fails.

#show.
#show set(N * Count + Position) : is(N, S, 1), source(S, Position), sources(Count).
