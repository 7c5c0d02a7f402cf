% Where no signal orders them, the leftmost piece of C runs first.
% Model-labelled from docs/sl.md.
-[ static int n = 0; ]-
module M:
output O;
[-[ n = 10 * n + 1; ]-; -[ n = 10 * n + 2; ]- || -[ n = 10 * n + 3; ]-];
if -[ n == 123 ]- then emit O end
end module

% == reactions
% 0: -> O [terminated]
