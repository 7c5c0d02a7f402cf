% The local A starts absent, and the input is visible again after its scope.
% Model-labelled from rules 19, 21 and 22 of Boussinot and de Simone.
module M:
input A;
output O, P;
signal A in when A then emit O end end; when A then emit P end
end module

% == reactions
% 0: A ->
% 1: A -> P [terminated]
