% A parallel terminates only if both branches do.
% Model-labelled from rule 12 of Boussinot and de Simone.
module M:
output O, P, Q;
[stop; stop; emit O || emit P]; emit Q
end module

% == reactions
% 0: -> P
% 1: ->
% 2: -> O Q [terminated]
