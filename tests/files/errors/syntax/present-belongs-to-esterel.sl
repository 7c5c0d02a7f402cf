% SL writes `when`.
% Model-labelled from docs/sl.md.
module M:
input A;
output O;
present A then emit O end
end module

% == refused syntax
% error[syntax]: `present` belongs to Esterel
%  --> present-belongs-to-esterel.sl:6:1
%   |
% 6 | present A then emit O end
%   | ^^^^^^^ expected a statement, found `present`
