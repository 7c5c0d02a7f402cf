% The body reacts in the instant of the signal, and what follows starts in the next.
% Model-labelled from rules 15, 17 and 18 of Boussinot and de Simone.
module M:
input A;
output O, P;
do loop emit O; stop end kill A; emit P
end module

% == reactions
% 0: -> O
% 1: A -> O
% 2: -> P [terminated]
