% What follows a `stop` runs in the next instant.
% Model-labelled from rules 2, 6 and 7 of Boussinot and de Simone.
module M:
output O, P;
emit O; stop; emit P
end module

% == reactions
% 0: -> O
% 1: -> P [terminated]
