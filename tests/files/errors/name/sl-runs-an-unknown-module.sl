% No file defines the module.
% Model-labelled from docs/sl.md.
module M:
run Missing
end module

% == refused name
% error[name]: unknown module `Missing`
%  --> sl-runs-an-unknown-module.sl:4:5
%   |
% 4 | run Missing
%   |     ^^^^^^^
