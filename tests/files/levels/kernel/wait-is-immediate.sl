% `wait` and `await` are both immediate. `STOP` is a name.
% The text is Synchro's own.
module M:
input I;
input STOP;
wait I; await STOP; halt;
end module

% == kernel
% module M // delayed absence
% input signal I;
% input signal STOP;
% {
%   await immediate (I);
%   await immediate (STOP);
%   halt;
% }
