% An emission of a local signal is not one of the port with its name.
% Model-labelled from rules 19 and 20 of Boussinot and de Simone, read with lexical scopes.
module M:
output O, P;
signal O in emit O; when O then emit P end end
end module

% == reactions
% 0: -> P [terminated]
