% `main` chooses among modules that nothing runs, and keywords may be capitalised.
% Model-labelled from section 3.3 of Boussinot and de Simone.
module Other: output O; emit O end module
Main Module Main: output P; Stop; Emit P End Module

% == reactions
% 0: ->
% 1: -> P [terminated]
