% An emission lasts one instant.
% Model-labelled from rule 22 of Boussinot and de Simone.
module M:
output O, P;
signal S in emit S; stop; when S then emit O else emit P end end
end module

% == reactions
% 0: ->
% 1: ->
% 2: -> P [terminated]
