% The body may emit its own killing signal, which Esterel's strong abortion forbids.
% Model-labelled from rule 18 of Boussinot and de Simone.
module M:
input A;
output O, P;
signal S in do wait A; emit S; emit O; halt kill S; emit P end
end module

% == reactions
% 0: ->
% 1: A -> O
% 2: -> P [terminated]
