% Both kills fire, and the inner timeout dies before it starts.
% Model-labelled from rule 18 of Boussinot and de Simone.
module M:
input A, B;
output O, P;
do do halt kill B timeout emit O end kill A timeout emit P end
end module

% == reactions
% 0: A B ->
% 1: -> P [terminated]
