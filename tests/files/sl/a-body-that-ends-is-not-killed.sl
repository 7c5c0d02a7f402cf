% Termination comes first, so there is no delay and no timeout.
% Model-labelled from rule 16 of Boussinot and de Simone.
module M:
input A;
output O, P, Q;
do wait A; emit O kill A timeout emit P end; emit Q
end module

% == reactions
% 0: ->
% 1: A -> O Q [terminated]
