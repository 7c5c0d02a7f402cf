% The arguments go by position, inputs first, also to a module of another file.
% Model-labelled from section 3.3 of Boussinot and de Simone.
extern module Relay, Unused;
main module M:
input A, B;
output O, P;
run Relay(A, P) || run Relay(B, O)
end module

% == reactions support/relay.sl
% 0: A -> P
% 1: B -> O [terminated]
