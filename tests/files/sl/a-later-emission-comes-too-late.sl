% The test blocks its own thread, so the emission after it is of the next instant.
% Model-labelled from rules 5 and 7 of Boussinot and de Simone.
module M:
output O, P;
when O then emit P end; emit O
end module

% == reactions
% 0: ->
% 1: -> O [terminated]
