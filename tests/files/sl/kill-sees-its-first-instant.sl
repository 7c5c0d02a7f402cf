% A signal in the starting instant kills.
% Model-labelled from rule 18 of Boussinot and de Simone.
module M:
input A;
output O, P, Q;
do emit O; stop; emit P kill A; emit Q
end module

% == reactions
% 0: A -> O
% 1: -> Q [terminated]
