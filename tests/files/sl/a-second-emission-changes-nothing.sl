% An emission adds its signal to a set.
% Model-labelled from rule 3 of Boussinot and de Simone.
module M:
output O;
emit O; emit O || emit O
end module

% == reactions
% 0: -> O [terminated]
