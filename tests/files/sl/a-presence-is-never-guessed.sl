% Two threads wait for each other, so both signals are absent.
% Model-labelled from Proposition 2 of Boussinot and de Simone.
module M:
output O, P, Q;
when O then emit P else emit Q end || when P then emit O end
end module

% == reactions
% 0: ->
% 1: -> Q [terminated]

% == refused causality --semantics esterel
% error[causality]: the program is not constructive: `O` and `P` cannot be decided
%  --> a-presence-is-never-guessed.sl:5:6
%   |
% 5 | when O then emit P else emit Q end || when P then emit O end
%   |      ^      ------                         -      ------ 2. this emission of `O` waits for 3
%   |      |      |                              |
%   |      |      |                              3. this test of `P` waits for 4
%   |      |      4. this emission of `P` waits for 1
%   |      1. this test of `O` waits for 2
%   |
%   = note: it gets stuck in the last instant of the inputs `;`
%   = note: a test waits until its signal is emitted or cannot be, and `?S` waits for every emission of `S`
%   = help: use `pre(O)`, or put a `pause` between reading and writing, to move one step to the next instant
