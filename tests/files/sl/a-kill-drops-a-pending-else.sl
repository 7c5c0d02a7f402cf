% The `else` branch would start in the next instant, but the body is gone by then.
% Model-labelled from rules 5 and 18 of Boussinot and de Simone.
module M:
input A, B;
output O, P;
do when B else emit O end kill A; emit P
end module

% == reactions
% 0: A ->
% 1: -> P [terminated]
