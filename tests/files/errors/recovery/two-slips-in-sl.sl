% SL recovers at the next statement.
module M:
input I;
output O;
emit;
wait Missing;
when I emit O end
end module

% == refused syntax,syntax,name
% error[syntax]: expected a name, found `;`
%  --> two-slips-in-sl.sl:5:5
%   |
% 5 | emit;
%   |     ^
%
% error[syntax]: expected `else`, `end` or `then`, found `emit`
%  --> two-slips-in-sl.sl:7:8
%   |
% 7 | when I emit O end
%   |        ^^^^
%
% error[name]: unknown signal `Missing`
%  --> two-slips-in-sl.sl:6:6
%   |
% 6 | wait Missing;
%   |      ^^^^^^^
