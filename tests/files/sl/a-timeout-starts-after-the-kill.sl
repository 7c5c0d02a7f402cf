% The timeout starts in the instant after the signal.
% Model-labelled from rule 18 and section 3.3 of Boussinot and de Simone.
module M:
input A;
output O, P;
do halt kill A timeout emit O; stop; emit P end
end module

% == reactions
% 0: ->
% 1: A ->
% 2: -> O
% 3: -> P [terminated]
