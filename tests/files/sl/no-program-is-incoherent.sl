% Emitting a signal on its absence is no paradox, since the emission comes an instant later.
% Model-labelled from Proposition 1 of Boussinot and de Simone.
module M:
output O;
loop when O then stop else emit O; stop end end
end module

% == reactions
% 0: ->
% 1: -> O
% 2: ->
% 3: -> O
