% `wait` may end in the instant it starts.
% Model-labelled from section 3.1 of Boussinot and de Simone.
module M:
input A;
output O;
loop wait A; emit O end
end module

% == refused loop
% error[loop]: the body of this loop can end in the instant it starts
%  --> a-loop-around-wait-takes-no-time.sl:6:1
%   |
% 6 | loop wait A; emit O end
%   | ^^^^      - when this holds at once
%   | |
%   | this loop can go round with no pause
%   |
%   = note: loops are judged by their structure: each test may go either way
%   = help: make every path take an instant, for example with a pause
