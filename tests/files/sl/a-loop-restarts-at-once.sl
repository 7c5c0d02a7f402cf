% A loop is its body followed by itself.
% Model-labelled from rule 9 of Boussinot and de Simone.
module M:
output O, P;
loop emit O; stop; emit P; stop end
end module

% == reactions
% 0: -> O
% 1: -> P
% 2: -> O
% 3: -> P
