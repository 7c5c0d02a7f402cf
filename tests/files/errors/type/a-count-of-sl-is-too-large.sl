% A count has 32 bits.
% Model-labelled from docs/sl.md.
module M:
repeat 9999999999 times stop end
end module

% == refused type
% error[type]: this count does not fit in an integer
%  --> a-count-of-sl-is-too-large.sl:4:8
%   |
% 4 | repeat 9999999999 times stop end
%   |        ^^^^^^^^^^
