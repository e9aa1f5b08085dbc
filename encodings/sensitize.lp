% Can one vector carry an edge through all the given cell pins?
%
% If not, every path through them is false under all delays: a cell's output settles when the
% literals of one of its cubes have, so the path that settles it last always enters by a literal of
% a cube that holds. For an and or an or gate this is functional sensitization: an input that does
% not control the gate is blocked by a side input that does.
%
% On large circuits truedelay instantiates these rules itself (src/solve/sensitize.rs); a test
% holds both to the same answers.

#defined cube/3.      % cube(Cube, Signal, Value): when Cube holds, Signal has Value
#defined literal/3.   % literal(Cube, Signal, Value): Cube holds only if Signal has Value

% A signal with no cubes is free: an input, or anything whose value cannot be trusted.
signal(S) :- cube(_, S, _).
signal(S) :- literal(_, S, _).
{ value(S, 1) } :- signal(S).
value(S, 0) :- signal(S), not value(S, 1).

fails(C) :- literal(C, S, V), not value(S, V).
:- cube(C, S, V), not fails(C), not value(S, V).

% A point is a pin with an edge, or a choice of several. truedelay adds the points of each path that
% it tries, as point(k, Point) and entry(k, Point, Cube), and assumes that they are passed.

#program points(k).

{ passed(P) } :- point(k, P).
:- passed(P), point(k, P), fails(C) : entry(k, P, C).
