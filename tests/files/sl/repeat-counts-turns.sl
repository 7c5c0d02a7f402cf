% A literal count needs no C compiler, with or without its brackets.
% Model-labelled from section 3.3 of Boussinot and de Simone.
module M:
output O, P;
repeat 2 times emit O; stop end; repeat -[ 1 ]- times emit P; stop end
end module

% == reactions
% 0: -> O
% 1: -> O
% 2: -> P
% 3: -> [terminated]
