% C stands as a definition, a statement, a condition and a count.
% Model-labelled from section 3.3 of Boussinot and de Simone.
-[ static int seen = 0; ]-
module M:
input A;
output O, P;
repeat -[ seen + 3 ]- times
  wait A; -[ seen++; ]-; if -[ seen % 2 ]- then emit O else emit P end; stop
end
end module

% == reactions
% 0: A -> O
% 1: ->
% 2: A -> P
% 3: A -> O
% 4: -> [terminated]
