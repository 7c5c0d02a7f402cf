% A local signal hides a free one only in its scope.
% Model-labelled from docs/sl.md.
signal S in emit S; wait S end; wait S; emit O || when O then emit P end

% == reactions
% 0: S -> O P [terminated]
