% A kill never ends in the instant it fires, so it can be the body of a loop.
% Model-labelled from rules 9 and 18 of Boussinot and de Simone.
module M:
input A;
output O;
loop do emit O; halt kill A end
end module

% == reactions
% 0: A -> O
% 1: -> O
% 2: A ->
% 3: -> O
