% Branches interleave until none can go on, so a dialogue takes one instant.
% Model-labelled from rules 10 and 11 of Boussinot and de Simone.
module M:
input A;
output O;
signal Ask, Answer in
  wait Answer; emit O || wait Ask; emit Answer || wait A; emit Ask
end
end module

% == reactions
% 0: ->
% 1: A -> O [terminated]
