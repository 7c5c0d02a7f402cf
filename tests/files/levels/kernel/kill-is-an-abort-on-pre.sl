% `kill S` is a strong abortion on `pre(S)`.
% The text is Synchro's own.
module M:
input I;
output O;
input STOP;
do do halt kill I timeout emit O end kill STOP
end module

% == kernel
% module M // delayed absence
% input signal I;
% input signal STOP;
% output signal O;
% {
%   abort {
%     abort {
%       halt;
%     } when (pre(I)) {
%       emit O;
%     }
%   } when (pre(STOP));
% }
