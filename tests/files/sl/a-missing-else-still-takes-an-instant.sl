% Even with nothing to do, an absence ends the instant.
% Model-labelled from rule 5 of Boussinot and de Simone.
module M:
input A;
output O, P;
when A then emit O end; emit P
end module

% == reactions
% 0: ->
% 1: -> P [terminated]
