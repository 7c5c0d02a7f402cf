% A present signal starts the `then` branch in the same instant.
% Model-labelled from rule 4 of Boussinot and de Simone.
module M:
input A;
output O, P, Q;
when A then emit O else emit P end; emit Q
end module

% == reactions
% 0: A -> O Q [terminated]
