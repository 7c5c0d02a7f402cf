% A `]-` that closes a bracket of the C code does not end it, and quoted brackets do not count.
% Model-labelled from docs/sl.md.
-[ int a[3] = {1, 2, 3}; const char *s = "["; char c = '['; /* [ */ ]-
module M:
output A, B;
-[ a[a[0]]--; a[2]-=1; // [ ]-;
if -[ a[1]-1 == 0 ]- then emit A end;
if -[a[2]]- then emit B end % ]-
end module

% == reactions
% 0: -> A B [terminated]
