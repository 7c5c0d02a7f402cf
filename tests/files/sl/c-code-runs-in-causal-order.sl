% A signal makes the code on the right run before the code on the left.
% Model-labelled from rules 10, 11 and 13 of Boussinot and de Simone.
-[ static int n = 1; ]-
module M:
output O;
signal S in
  [wait S; -[ n *= 10; ]- || -[ n += 2; ]-; emit S];
  if -[ n == 30 ]- then emit O end
end
end module

% == reactions
% 0: -> O [terminated]
