% `run` gives every port, by position.
% Model-labelled from docs/sl.md.
module M:
input I;
run Part(I)
end module

module Part: output X; input Y; wait Y; emit X end module

% == refused type
% error[type]: module `Part` takes 2 signals, not 1
%  --> sl-run-gives-too-few-signals.sl:5:1
%   |
% 5 | run Part(I)
%   | ^^^^^^^^^^^
% ...
% 8 | module Part: output X; input Y; wait Y; emit X end module
%   |        ---- declared here
%   |
%   = note: `run` gives the inputs, then the outputs
