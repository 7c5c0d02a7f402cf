% An absent signal starts the `else` branch in the next instant, whatever comes then.
% Model-labelled from rule 5 of Boussinot and de Simone.
module M:
input A;
output O, P, Q;
when A then emit O else emit P end; emit Q
end module

% == reactions
% 0: ->
% 1: A -> P Q [terminated]
