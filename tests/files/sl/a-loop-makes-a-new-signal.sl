% The next turn does not see the emission that ended the last one.
% Model-labelled from rules 9 and 19 of Boussinot and de Simone.
module M:
output O, P;
loop signal S in when S then emit O; stop else emit P end; stop; emit S end end
end module

% == reactions
% 0: ->
% 1: -> P
% 2: ->
% 3: -> P
