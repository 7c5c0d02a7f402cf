% Each absence costs one instant, and a presence none.
% Model-labelled from rules 13 and 14 of Boussinot and de Simone.
module M:
input A;
output O;
wait A; emit O
end module

% == reactions
% 0: ->
% 1: ->
% 2: A -> O [terminated]
