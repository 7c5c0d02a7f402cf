% SL writes `stop`.
% Model-labelled from docs/sl.md.
module M:
pause
end module

% == refused syntax
% error[syntax]: `pause` belongs to Esterel
%  --> pause-belongs-to-esterel.sl:4:1
%   |
% 4 | pause
%   | ^^^^^ expected a statement, found `pause`
