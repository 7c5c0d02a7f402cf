% `nothing` ends in the instant it starts.
% Model-labelled from rules 1 and 8 of Boussinot and de Simone.
module M:
output O;
nothing; emit O
end module

% == reactions
% 0: -> O [terminated]
