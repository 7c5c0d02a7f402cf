% Unlike Esterel's `await`, `wait` sees the instant in which it starts.
% Model-labelled from rule 13 of Boussinot and de Simone.
module M:
input A;
output O;
wait A; wait A; emit O
end module

% == reactions
% 0: A -> O [terminated]
