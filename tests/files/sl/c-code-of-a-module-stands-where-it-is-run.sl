% The order is that of the `run`s, not that of the modules in the file.
% Model-labelled from docs/sl.md.
-[ static int n = 0; ]-
module Second: -[ n = 10 * n + 2; ]- end module
module M:
output O;
[-[ n = 10 * n + 1; ]- || run Second || run Third || -[ n = 10 * n + 4; ]-];
if -[ n == 1234 ]- then emit O end
end module
module Third: -[ n = 10 * n + 3; ]- end module

% == reactions
% 0: -> O [terminated]
