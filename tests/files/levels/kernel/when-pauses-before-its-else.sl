% `when` is a test whose `else` branch starts with a pause.
% The text is Synchro's own.
Main Module Main:
input I;
output O;
when I then emit O else Stop end
End Module

% == kernel
% module Main // delayed absence
% input signal I;
% output signal O;
% {
%   present (I) {
%     emit O;
%   } else {
%     pause;
%     pause;
%   }
% }
