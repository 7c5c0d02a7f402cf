% The second thread wakes the first, which then runs before the third.
% Model-labelled from docs/sl.md.
-[ static int n = 0; ]-
module M:
output O;
signal S in
  wait S; -[ n = 10 * n + 1; ]- || -[ n = 10 * n + 2; ]-; emit S || -[ n = 10 * n + 3; ]-
end;
if -[ n == 213 ]- then emit O end
end module

% == reactions
% 0: -> O [terminated]
